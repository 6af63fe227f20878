const { readFileSync, writeFileSync } = require("node:fs");

/**
 * The launcher uses the bytecode only while the chunk equals the copy in front of it.
 * @param {string} path The chunk's file.
 * @param {import("node:vm").Script} script
 * @returns {void}
 */
exports.saveBytecode = (path, script) => {
  const parts = [readFileSync(path), Buffer.of(0), script.createCachedData()];
  writeFileSync(`${path}.${process.version}-${process.arch}`, Buffer.concat(parts));
};
