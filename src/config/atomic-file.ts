import { randomBytes } from "node:crypto";
import { mkdir, open, readdir, realpath, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { CxError, codeOf, reasonOf } from "../model/errors.ts";

type Content = string | Uint8Array | Iterable<string> | AsyncIterable<string | Uint8Array>;

const DRAFT = /^\.(.+)\.[\da-f]{12}\.tmp$/s;

/**
 * Replaces a file in one step, so that a reader or a crash sees the old content or the new. The file is private from
 * its first byte, and so are the folders made for it. A symbolic link is kept and its target replaced.
 */
export async function writeAtomically(path: string, content: Content, mode = 0o600): Promise<void> {
  const target = await resolveLinks(path);
  const draft = join(dirname(target), `.${basename(target)}.${randomBytes(6).toString("hex")}.tmp`);
  try {
    await mkdir(dirname(target), { recursive: true, mode: mode === 0o600 ? 0o700 : 0o777 });
    const file = await open(draft, "wx", mode);
    try {
      await writeFile(file, content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    if (codeOf(error) === undefined) throw error;
    throw new CxError(`cannot write ${path}: ${reasonOf(error)}`, { cause: error });
  }
}

/** What killed writers left beside a file. Call it only while holding the file's lock. */
export async function draftsOf(path: string): Promise<string[]> {
  const target = await resolveLinks(path);
  const names = await readdir(dirname(target)).catch(() => []);
  return names
    .filter((name) => DRAFT.exec(name)?.[1] === basename(target))
    .map((name) => join(dirname(target), name));
}

export async function discardDrafts(path: string): Promise<void> {
  for (const draft of await draftsOf(path)) await rm(draft, { force: true });
}

function resolveLinks(path: string): Promise<string> {
  return realpath(path).catch(() => path);
}
