import { createHash, randomUUID } from "node:crypto";
import { lstatSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CxError, codeOf, reasonOf } from "../model/errors.ts";
import { type Json, stringifyJson } from "../model/json.ts";
import type { OutputOptions } from "./options.ts";
import { printableJson } from "./printable.ts";

const PREFIX = "cx_results";
export const SPILL_MINUTES = 30;

/** Writes a result that is too large to print, and returns its path. An array has an item a line, for grep. */
export function spill(value: Json, { tempFolder: folder, mask }: OutputOptions): string {
  const json = Array.isArray(value)
    ? `[\n${value.map((row) => stringifyJson(row)).join(",\n")}\n]`
    : stringifyJson(value);
  const text = `${printableJson(mask(json))}\n`;
  const path = join(folder, `${PREFIX}_${createHash("sha256").update(text).digest("hex").slice(0, 8)}.json`);
  const draft = join(folder, `${PREFIX}_${randomUUID()}.tmp`);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // An exclusive create and a rename both refuse to go through a symlink that someone planted in a shared folder.
    writeFileSync(draft, text, { flag: "wx", mode: 0o600 });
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
