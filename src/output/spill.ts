import { createHash, randomUUID } from "node:crypto";
import {
  closeSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { CxError, codeOf, reasonOf } from "../model/errors.ts";
import { type Json, stringifyJson } from "../model/json.ts";
import type { OutputOptions } from "./options.ts";
import { printableJson } from "./printable.ts";

const PREFIX = "cx_results";
const ROWS_A_WRITE = 100;
export const SPILL_MINUTES = 30;

/** Writes a result that is too large to print, and returns its path. An array has an item a line, for grep. */
export function spill(value: Json, { tempFolder: folder, mask }: OutputOptions): string {
  const draft = join(folder, `${PREFIX}_${randomUUID()}.tmp`);
  const hash = createHash("sha256");
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // An exclusive create and a rename both refuse to go through a symlink that someone planted in a shared folder.
    const file = openSync(draft, "wx", 0o600);
    try {
      for (const json of piecesOf(value)) {
        const text = printableJson(mask(json));
        hash.update(text);
        writeFileSync(file, text);
      }
    } finally {
      closeSync(file);
    }
    const path = join(folder, `${PREFIX}_${hash.digest("hex").slice(0, 8)}.json`);
    renameSync(draft, path);
    return path;
  } catch (error) {
    removeQuietly(draft);
    throw new CxError(
      `the result is too large to print, and cannot be written to ${folder}: ${reasonOf(error)}`,
      {
        hint: "set temp_dir in config.toml or TMPDIR to a writable folder, or print it with --max-output-size -1",
        cause: error,
      },
    );
  }
}

/** The whole may be longer than the longest string that Node can hold. */
function* piecesOf(value: Json): Iterable<string> {
  if (!Array.isArray(value)) return yield `${stringifyJson(value)}\n`;
  yield "[";
  for (let start = 0; start < value.length; start += ROWS_A_WRITE) {
    const lines = value.slice(start, start + ROWS_A_WRITE).map((row) => `\n${stringifyJson(row)}`);
    yield (start > 0 ? "," : "") + lines.join(",");
  }
  yield "\n]\n";
}

function removeQuietly(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {
    // The folder is unusable, which the caller is about to say.
  }
}

/** This user's regular spill files that were last written before the last half hour. */
export function staleSpills(folder: string, nowMillis: number): string[] {
  return namesIn(folder)
    .filter((name) => name.startsWith(PREFIX))
    .map((name) => join(folder, name))
    .filter((path) => {
      const stats = lstatSync(path, { throwIfNoEntry: false });
      const own = stats?.uid === (process.getuid?.() ?? stats?.uid);
      return stats?.isFile() && own && nowMillis - stats.mtimeMs > SPILL_MINUTES * 60_000;
    });
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return [];
    throw new CxError(`cannot read ${folder}: ${reasonOf(error)}`, { cause: error });
  }
}
