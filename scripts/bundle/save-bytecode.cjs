const { readFileSync, writeFileSync } = require("node:fs");
const { basename } = require("node:path");

/**
 * What stack traces call a chunk. It is copied, because V8 would save a slice of a path with the whole path.
 * @param {string} path
 * @returns {string}
 */
exports.nameInBytecode = (path) => Buffer.from(`chunks/${basename(path)}`).toString();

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
