// Loaded before cx in the build's trial commands. At the exit it saves what V8 has compiled of each pack.
const vm = require("node:vm");
const { isMainThread } = require("node:worker_threads");
const { nameInBytecode, saveBytecode } = require("./save-bytecode.cjs");

vm.Script = class extends vm.Script {
  /**
   * @param {string} code
   * @param {import("node:vm").ScriptOptions & { filename: string }} options
   */
  constructor(code, options) {
    const path = options.filename;
    super(code, { ...options, filename: nameInBytecode(path) });
    if (isMainThread && path.endsWith(".pack.js")) process.on("exit", () => saveBytecode(path, this));
  }
};
