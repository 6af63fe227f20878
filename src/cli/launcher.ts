#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Script } from "node:vm";

type Exports = Record<string, unknown>;
type Chunk = (module: { exports: Exports }, require: (name: string) => unknown, filename: string) => void;

const loaded = new Map<string, { exports: Exports }>();

/**
 * Loads a file of the bundle with the bytecode that the build left beside it. Resolving and compiling the files
 * would otherwise take a quarter of a short query's time. Under another Node they are compiled as usual.
 */
function load(filename: string): Exports {
  const known = loaded.get(filename);
  if (known) return known.exports;
  const module = { exports: {} };
  loaded.set(filename, module);
  const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData: bytecodeOf(filename) });
  const chunk: Chunk = script.runInThisContext();
  chunk(
    module,
    (name) => (name.startsWith(".") ? load(join(dirname(filename), name)) : require(name)),
    filename,
  );
  return module.exports;
}

function bytecodeOf(filename: string): Buffer | undefined {
  try {
    return readFileSync(`${filename}.${process.version}-${process.arch}`);
  } catch {
    return undefined;
  }
}

load(join(__dirname, "chunks", "main.js"));
