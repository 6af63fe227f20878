// yargs makes a `require` for configuration files, which cx does not use. node:module would load Node's ESM loader.
exports.createRequire = () => () => {
  throw new Error("yargs's require is left out of the bundle");
};
