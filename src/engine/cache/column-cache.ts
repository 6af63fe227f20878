import { createHash } from "node:crypto";
import type { BigIntStats } from "node:fs";
import { stat } from "node:fs/promises";
import { READER_VERSION } from "../../formats/options.ts";
import type { ReadContext } from "../../formats/read-context.ts";
import { codeOf, messageOf } from "../../model/errors.ts";
import type { Runtime } from "../../model/runtime.ts";
import type { Chunk, Findings } from "../input/chunks.ts";
import type { Part } from "../input/parts.ts";
import type { Signal } from "../input/signal.ts";
import { CacheStore, checksumOf } from "./store.ts";

/** What is known about one chunk of a file once it has been read. */
export interface ChunkRecord extends Chunk, Findings {
  untimed: number;
}

/** Describes a Parquet file with the column `ordinal` and a `cellColumn` for each part. */
export interface Columns {
  parts: Part[];
  chunks: ChunkRecord[];
  /** The chunks are ranges of the file's lines. Otherwise there is one, which stands for the whole file. */
  isCut: boolean;
}

/** The state of a stored file. */
interface Version {
  size: number;
  checksum: number;
  /** While this is unchanged, so is the content. There is none for a file that was written a moment before. */
  stamp: string | undefined;
}

interface Description extends Columns {
  version: Version;
  /** What the readers went by, apart from the bytes and the options. */
  circumstances: string;
}

/** The cache's place for one file, as the file is now. */
export interface CacheSlot {
  /** The stored file's size. Bytes that are added later must not be read for this slot. */
  size: number;
  /** The columns of an earlier command. They are right for the bytes that the file had then, and still has. */
  found?: Columns & { path: string; hasGrown: boolean; isCurrent: boolean };
  /** What was kept of an earlier content of the file. Questions about it are likely to be asked again. */
  formerParts: readonly Part[];
  /** Call before the file is read. Gives what stores its columns, unless the file cannot be checked. */
  prepareToStore(): Promise<((path: string, columns: Columns) => Promise<void>) | undefined>;
}

/** One command may well ask two questions, and then never look at the file again. */
const QUESTIONS_BEFORE_STORING = 2;

/**
 * The columns of large files, kept from the second command that asks about them. A failure of the cache's folder is
 * never an error: the file is then read as if there were no cache.
 */
export class ColumnCache {
  readonly #store: CacheStore;
  /** How often this command has asked about each file that no earlier one did. */
  readonly #firstQuestions = new Map<string, number>();
  /** The members of an archive are all checked against the same bytes. */
  readonly #checksums = new Map<string, Promise<number>>();

  constructor(
    folder: string,
    private readonly runtime: Runtime,
  ) {
    this.#store = new CacheStore(folder);
  }

  /**
   * Undefined when the file is to be read without the cache. `path` is the stored file's, `readContext` has its plan, and
   * `copy` is where the columns are put if there are any.
   */
  slotFor(
    path: string,
    readContext: ReadContext,
    signal: Signal,
    copy: string,
  ): Promise<CacheSlot | undefined> {
    return this.#unlessUnusable(async () => {
      // The name of this module's file in the bundle has a hash of its code, so a new build starts afresh.
      const identity = [READER_VERSION, import.meta.url, path, readContext.name, signal, readContext.options];
      const key = createHash("sha256").update(JSON.stringify(identity)).digest("hex").slice(0, 32);
      if (!(await this.#store.prepare())) return undefined;
      if (!(await this.#store.reserve(key))) this.#firstQuestions.set(key, 0);
      const asked = this.#firstQuestions.get(key);
      if (asked !== undefined && asked < QUESTIONS_BEFORE_STORING) {
        this.#firstQuestions.set(key, asked + 1);
        return undefined;
      }
      return this.#open(key, path, readContext, copy);
    });
  }

  async #open(key: string, path: string, readContext: ReadContext, copy: string): Promise<CacheSlot> {
    // The checksum has shown that this is what `write` was given.
    const old = (await this.#store.read(key, copy)) as Description | undefined;
    // Times with no year are placed by the day on which the file was last written.
    const circumstances = JSON.stringify([readContext.plan, readContext.written.toISOString().slice(0, 10)]);
    const stats = await stat(path, { bigint: true });
    const [size, stamp] = [Number(stats.size), stampOf(stats)];
    const checksumTo = (end: number, known = { size: 0, checksum: 0 }): Promise<number> => {
      const range = JSON.stringify([path, stamp, end]);
      const checksum = this.#checksums.get(range) ?? checksumOf(path, known.size, end, known.checksum);
      if (stamp !== undefined) this.#checksums.set(range, checksum);
      return checksum;
    };
    const isCurrent = stamp !== undefined && stamp === old?.version.stamp;
    const holds =
      old?.circumstances === circumstances &&
      old.version.size <= size &&
      (isCurrent || (await checksumTo(old.version.size)) === old.version.checksum);
    return {
      size,
      found: holds ? { ...old, path: copy, hasGrown: old.version.size < size, isCurrent } : undefined,
      formerParts: old?.parts ?? [],
      prepareToStore: () =>
        this.#unlessUnusable(async () => {
          const version = { size, stamp, checksum: await checksumTo(size, holds ? old.version : undefined) };
          return (payload, { parts, chunks, isCut }) => {
            const description: Description = { parts, chunks, isCut, version, circumstances };
            return this.#unlessUnusable(() => this.#store.write(key, payload, description));
          };
        }),
    };
  }

  async #unlessUnusable<T>(work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!/^E[A-Z]+$/.test(codeOf(error) ?? "")) throw error;
      this.runtime.debug(`the cache is not used: ${messageOf(error)}`);
      return undefined;
    }
  }
}

/** A second write within one tick of the file system's clock would leave a file's times as they are. */
function stampOf({ dev, ino, size, mtimeNs, ctimeNs, ctimeMs }: BigIntStats): string | undefined {
  const tick = ctimeNs % 1_000_000_000n === 0n ? 2000 : 20;
  return Date.now() - Number(ctimeMs) > tick ? [dev, ino, size, mtimeNs, ctimeNs].join() : undefined;
}
