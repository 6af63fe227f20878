import { appendFileSync, closeSync, openSync, readSync } from "node:fs";
import { join } from "node:path";
import type { NumberStore } from "../../analysis/traces/span-table.ts";
import { canUseScratch, createScratchFolder } from "../../engine/scratch.ts";
import { CxError, reasonOf } from "../../model/errors.ts";
import type { Runtime } from "../../model/runtime.ts";
import { MIB } from "../../model/size.ts";

/** Enough for about 1.4 million spans. */
const MEMORY_SIZE = 64 * MIB;

/** Keeps the first numbers in memory, and the rest in a temporary file if there can be one. */
export function spillingStore(runtime: Runtime, memorySize = MEMORY_SIZE): NumberStore {
  let [held, written] = [0, 0];
  let file: string | undefined;
  return (numbers) => {
    if (held < memorySize || !canUseScratch(runtime)) {
      held += numbers.byteLength;
      return () => numbers;
    }
    file ??= join(createScratchFolder(runtime), "numbers");
    append(file, numbers);
    written += numbers.byteLength;
    return readerOf(file, written - numbers.byteLength, numbers.length);
  };
}

function append(path: string, numbers: Float64Array): void {
  try {
    appendFileSync(path, new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength));
  } catch (cause) {
    throw new CxError(`cannot keep the spans in a temporary file: ${reasonOf(cause)}`, {
      hint: "set TMPDIR to a folder with more room",
      cause,
    });
  }
}

/** A closure made inside the store would keep the numbers alive. */
function readerOf(path: string, position: number, length: number): () => Float64Array {
  return () => {
    const numbers = new Float64Array(length);
    const descriptor = openSync(path, "r");
    try {
      if (readSync(descriptor, numbers, 0, numbers.byteLength, position) < numbers.byteLength)
        throw new CxError(`the temporary file ${path} was cut short`, { hint: "run the command again" });
      return numbers;
    } finally {
      closeSync(descriptor);
    }
  };
}
