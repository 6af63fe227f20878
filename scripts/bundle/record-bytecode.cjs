// Loaded before cx in the build's trial commands. At the exit it saves what V8 has compiled of each pack.
const vm = require("node:vm");
const { isMainThread } = require("node:worker_threads");
const { saveBytecode } = require("./save-bytecode.cjs");

vm.Script = class extends vm.Script {
  /**
   * @param {string} code
   * @param {import("node:vm").ScriptOptions & { filename: string }} options
   */
  constructor(code, options) {
    const path = options.filename;
    // Bytecode remembers this name, which must not be a path of the machine that built it.
    super(code, { ...options, filename: path.slice(path.lastIndexOf("chunks")) });
    if (isMainThread && path.endsWith(".pack.js")) process.on("exit", () => saveBytecode(path, this));
  }
};
