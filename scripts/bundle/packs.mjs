import { basename } from "node:path";

/** @typedef {import("./chunks.mjs").Chunk} Chunk */
/** @typedef {import("esbuild").Metafile} Metafile */

/**
 * A query loads some eighty small chunks, and each file costs more than its code does. So the chunks that these modules
 * need are stored together, in one file for each group. A group named `a.b` is loaded only by commands that load `a`.
 */
const PACKS = {
  start: ["cli/main"],
  "start.query": ["commands/query/index", "output/text"],
  "start.query.agents": ["output/agents"],
  "start.query.files": ["providers/local/query", "providers/local/cache-folder"],
  "start.query.files.engine": ["providers/local/evaluate"],
  "start.query.http": [
    "http/client",
    "http/transport",
    "providers/service",
    "auth/credential",
    "providers/coralogix/query",
  ],
};

/**
 * The name of the pack for each chunk that has one. A chunk goes to the deepest group that is loaded wherever the chunk
 * is imported statically.
 * @param {Metafile} metafile
 * @returns {Map<string, string>}
 */
export function assignPacks(metafile) {
  /** @type {Map<string, string[]>} */
  const groups = new Map();
  for (const [group, modules] of Object.entries(PACKS)) {
    const words = group.split(".");
    const reached = new Set(modules.map((module) => chunkOf(module, metafile)));
    for (const path of reached) {
      const earlier = groups.get(path) ?? words;
      groups.set(
        path,
        earlier.filter((word, depth) => word === words[depth]),
      );
      for (const { path: imported, kind, external } of metafile.outputs[path]?.imports ?? [])
        if (kind === "import-statement" && !external) reached.add(imported);
    }
  }
  return new Map([...groups].map(([path, words]) => [basename(path), `${words.join(".")}.pack.js`]));
}

/**
 * @param {string} module
 * @param {Metafile} metafile
 * @returns {string}
 */
function chunkOf(module, { outputs }) {
  const entry = Object.entries(outputs).find(([, output]) => output.entryPoint === `src/${module}.ts`);
  if (!entry) throw new Error(`src/${module}.ts is not loaded by a dynamic import; correct PACKS`);
  return entry[0];
}

/**
 * Each pack is an object of its chunks by name.
 * @param {Chunk[]} chunks
 * @param {Map<string, string>} packOf
 * @returns {Chunk[]}
 */
export function packsOf(chunks, packOf) {
  return [...new Set(packOf.values())].map((name) => {
    let code = "({\n";
    const sections = [];
    for (const chunk of chunks.filter((one) => packOf.get(one.name) === name)) {
      code += `"${chunk.name}":\n`;
      sections.push({ offset: { line: code.split("\n").length - 1, column: 0 }, map: chunk.map });
      code += `${chunk.code},\n`;
    }
    return { name, code: `${code}})\n`, map: { version: 3, sections } };
  });
}
