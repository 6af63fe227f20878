import { basename } from "node:path";
import { transform } from "esbuild";

/** @typedef {{ name: string, code: string, map: object }} Chunk */

export const TARGET = /** @type {const} */ ({ platform: "node", target: "node20.19", logLevel: "warning" });

/** The one list with which esbuild ends a chunk. */
const EXPORTS = /^export \{\n((?: {2}[\w$]+(?: as [\w$]+)?,?\n)+)\};$/m;

/**
 * esbuild splits only ES modules, which Node loads slowly, so each becomes the function that src/cli/launcher.ts
 * calls.
 * @param {import("esbuild").OutputFile} file
 * @returns {Promise<Chunk>}
 */
export async function toFunction({ path, text }) {
  const url = text.includes("import.meta.url")
    ? 'const importMetaUrl = require("node:url").pathToFileURL(__filename).href;'
    : "";
  const { code, map } = await transform(withPlainExports(text), {
    ...TARGET,
    format: "cjs",
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "importMetaUrl" },
    minifyWhitespace: true,
    lineLimit: 500,
    legalComments: "none",
    logOverride: { "commonjs-variable-in-esm": "silent" },
    banner: `(function (module, require, __filename) { "use strict"; ${url}`,
    footer: "})",
    sourcemap: "external",
    sourcesContent: false,
  });
  return { name: basename(path), code, map: JSON.parse(map) };
}

/**
 * esbuild would export through getters, which take time to define and which a hot loop pays for on every call. No
 * module reassigns what it exports.
 * @param {string} text
 * @returns {string}
 */
function withPlainExports(text) {
  return text.replace(EXPORTS, (_, /** @type {string} */ list) => {
    return `module.exports = { __esModule: true,\n${list.replace(/(\S+) as ([\w$]+)/g, "$2: $1")}};`;
  });
}
