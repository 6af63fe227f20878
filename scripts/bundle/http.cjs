// All that undici needs of node:http, which takes longer to load than undici's own client.
const isLimitSet = /max[-_]http[-_]header[-_]size/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`);
exports.maxHeaderSize = isLimitSet ? process.getBuiltinModule("node:http").maxHeaderSize : 16 * 1024;
// undici treats a request body of this class specially, and cx sends none.
exports.IncomingMessage = class {};
