import { isUtf8 } from "node:buffer";
import { createReadStream } from "node:fs";
import { decodeText, detectEncoding } from "../model/encoding.ts";
import { reasonOf, UsageError } from "../model/errors.ts";
import type { Runtime } from "../model/runtime.ts";
import { MIB } from "../model/size.ts";

/** The text of a file named in a flag, or of stdin for `-`. */
export async function readInput(path: string, maxMib: number, runtime: Runtime): Promise<string> {
  const name = path === "-" ? "stdin" : path;
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of path === "-" ? runtime.stdin() : createReadStream(path)) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > maxMib * MIB) break;
    }
  } catch (error) {
    throw new UsageError(`cannot read ${name}: ${reasonOf(error)}`, { cause: error });
  }
  if (size > maxMib * MIB) throw new UsageError(`${name} is larger than the limit of ${maxMib} MiB`);
  const bytes = Buffer.concat(chunks);
  if (detectEncoding(bytes) === "utf-8" && !isUtf8(bytes))
    runtime.notice(`warning: ${name} is not UTF-8; it was read as Windows-1252`);
  return decodeText(bytes);
}
