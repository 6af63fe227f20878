import { resolve } from "node:path";

/**
 * What each library imports for a feature that cx does not use. yargs loads its help layout at once, which alone takes
 * about as long as Node's start, and undici loads HTTP/2, SOCKS and the bodies of fetch.
 */
const UNUSED = {
  yargs: /^(?:cliui|string-width|escalade\/sync|get-caller-file)$/,
  undici: /\/(?:client-h2\.js|socks5-proxy-agent|web\/fetch\/body\.js)$/,
};

/** Modules of which a library uses so little that a few lines can stand in for them. */
const REPLACED = [
  { libraries: ["yargs", "undici"], filter: /^(?:node:)?assert$|\/argsert\.js$/, standIn: "assert.cjs" },
  { libraries: ["yargs", "yargs-parser"], filter: /^node:module$/, standIn: "module.cjs" },
  { libraries: ["undici"], filter: /^node:http$/, standIn: "http.cjs" },
];

/**
 * @param {string} library
 * @param {string} path
 * @returns {boolean}
 */
function isIn(library, path) {
  return path.replaceAll("\\", "/").includes(`/node_modules/${library}/`);
}

/** @type {import("esbuild").Plugin} */
export const trimLibraries = {
  name: "trim-libraries",
  setup(build) {
    build.onResolve({ filter: /^undici$/ }, () => ({ path: resolve(import.meta.dirname, "undici.js") }));
    for (const [library, filter] of Object.entries(UNUSED)) {
      build.onResolve({ filter }, ({ path, importer }) =>
        isIn(library, importer) ? { path, namespace: "unused" } : undefined,
      );
    }
    for (const { libraries, filter, standIn } of REPLACED) {
      build.onResolve({ filter }, ({ importer }) =>
        libraries.some((library) => isIn(library, importer))
          ? { path: resolve(import.meta.dirname, standIn) }
          : undefined,
      );
    }
    build.onLoad({ filter: /./, namespace: "unused" }, ({ path }) => ({
      contents: `module.exports = function () { throw new Error("${path} is left out of the bundle"); };`,
    }));
  },
};
