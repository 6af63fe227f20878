import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import type { Entry } from "../../formats/log-event.ts";
import type { ReadOptions } from "../../formats/options.ts";
import type { ReadPlan } from "../../formats/plan.ts";
import { ReadContext, type Seen } from "../../formats/read-context.ts";
import { ByteReader } from "../../formats/text/byte-reader.ts";
import { type LineOptions, startsEvent } from "../../formats/text/line-reader.ts";
import { CxError, reasonOf, UsageError } from "../../model/errors.ts";
import { MIB } from "../../model/size.ts";
import type { Repeated, RepeatedLines } from "./repeated-lines.ts";
import { isOfSignal, type Signal } from "./signal.ts";
import { NEWLINE, sliceEnd } from "./slices.ts";

/** A regular file of UTF-8 lines, with all that a thread needs to read any part of it. */
export interface LineFile {
  path: string;
  /** Tells whether `path` still names the same file. */
  inode: number;
  size: number;
  name: string;
  written: Date;
  options: ReadOptions;
  plan: ReadPlan;
  /** Entries of the other signal are passed over. */
  signal: Signal;
  /** About how many bytes a chunk has. */
  chunkSize: number;
}

/** Bytes of a file that start with the first line of an event. */
export interface Chunk {
  start: number;
  end: number;
}

/** What reading some of a file showed, apart from its events. Plain data. */
export interface Findings {
  /** Entries of the signal that was asked for. */
  count: number;
  /** Entries of the other signal. */
  passedOver: number;
  seen: Seen[];
  warnings: string[];
  gaps: { message: string; hint?: string }[];
}

export interface ChunkFindings extends Chunk, Findings {
  /** A container's line goes on past the end, so the chunk must be read together with the next. */
  endsMidLine: boolean;
}

/** Ways to leave out what the caller will not read. */
export interface ReadShortcuts extends Pick<LineOptions, "parseRecord"> {
  /** Runs of plain JSON records go to this `visit` as their results, and never reach the reader. */
  skimming?: { lines: RepeatedLines; visit(results: readonly Repeated[]): void } | undefined;
  /** Rewrites whole lines before they are read. */
  prune?: ((lines: Buffer) => Buffer) | undefined;
}

/** The most of a chunk that is held at once. */
const PIECE_SIZE = 16 * MIB;
const SEARCH_SIZE = 2 * 1024;
/** How many lines are tried as the start of an event before a cut is given up. */
const MAX_TRIES = 100;

/** Reused for every chunk that fits, since new memory costs more than the read. */
const reusedBuffer = Buffer.allocUnsafeSlow(2 * MIB);

export function readContextOf({ name, written, options, plan }: LineFile): ReadContext {
  return new ReadContext(name, written, options, plan);
}

export function findingsOf(readContext: ReadContext, count: number, passedOver: number): Findings {
  const gaps = readContext.gaps.map(({ message, hint }) => ({ message, hint }));
  return { count, passedOver, seen: [...readContext.seen], warnings: [...readContext.warnings], gaps };
}

/** Adds what another thread or an earlier command found to this reading of the file. */
export function addFindings(readContext: ReadContext, { seen, warnings, gaps }: Findings): void {
  for (const format of seen) readContext.saw(format);
  for (const warning of warnings) readContext.warnings.add(warning);
  for (const { message, hint } of gaps) readContext.gaps.push(new CxError(message, { hint }));
}

export function changedWhileRead(name: string): CxError {
  return new CxError(`${name} changed while it was read`, { hint: "run the command again" });
}

/** Opens a file for the length of `use`. */
export function withFile<T>(file: LineFile, use: (open: OpenFile) => T): T {
  let descriptor: number;
  try {
    descriptor = openSync(file.path, "r");
  } catch (cause) {
    throw new UsageError(`cannot read ${file.name}: ${reasonOf(cause)}`, { cause });
  }
  try {
    if (fstatSync(descriptor).ino !== file.inode) throw changedWhileRead(file.name);
    return use(new OpenFile(file, descriptor));
  } finally {
    closeSync(descriptor);
  }
}

export class OpenFile {
  constructor(
    private readonly file: LineFile,
    private readonly descriptor: number,
  ) {}

  /**
   * The first place after `position` where the file may be cut, if one is near. Every thread finds the same place, so
   * each can work out for itself where its chunk starts and ends.
   */
  cutAfter(position: number): number | undefined {
    const { size, chunkSize, signal } = this.file;
    let bytes = this.#read(position, Math.min(position + SEARCH_SIZE, size));
    const newlineFrom = (offset: number): number => {
      for (;;) {
        const found = bytes.indexOf(NEWLINE, offset);
        if (found >= 0 || position + bytes.length === size || bytes.length >= 2 * chunkSize) return found;
        bytes = this.#read(position, Math.min(position + 4 * bytes.length, size));
      }
    };
    let start = newlineFrom(0) + 1;
    for (let tries = 0; start > 0 && start <= chunkSize && tries < MAX_TRIES; tries++) {
      // A span never takes more than one line.
      if (signal === "spans") return position + start;
      const end = newlineFrom(start);
      if (end < 0) return undefined;
      if (startsEvent(bytes.toString("utf8", start, end).replace(/\r+$/, ""), this.file))
        return position + start;
      start = end + 1;
    }
    return undefined;
  }

  /** The first cut at `position` or at a later multiple of the chunk size from it; at the latest, the file's end. */
  nextCut(position: number): number {
    const { size, chunkSize } = this.file;
    for (let from = position; from < size; from += chunkSize) {
      const cut = this.cutAfter(from);
      if (cut !== undefined) return cut;
    }
    return size;
  }

  /** The length of the file's first line, or as much of it as a chunk could hold. */
  lineLength(): number {
    for (let length = SEARCH_SIZE; ; length *= 8) {
      const found = this.#read(0, Math.min(length, this.file.size)).indexOf(NEWLINE);
      if (found >= 0 || length >= Math.min(this.file.size, 8 * MIB)) return Math.max(found, 0);
    }
  }

  /** The bytes of a chunk, until the next read. Undefined if it is too large to hold. */
  bytesOf({ start, end }: Chunk): Buffer | undefined {
    return end - start <= PIECE_SIZE ? this.#read(start, end) : undefined;
  }

  /** Hands `visit` the entries of the file's signal in a chunk, a few at a time. */
  readChunk(
    chunk: Chunk,
    visit: (entries: readonly Entry[]) => void,
    shortcuts: ReadShortcuts = {},
  ): ChunkFindings {
    try {
      return this.#readChunk(chunk, visit, shortcuts);
    } catch (error) {
      // The error names a line, whose number only a reader that starts at the top can know.
      if (error instanceof UsageError) this.#readChunk({ start: 0, end: chunk.end }, () => {}, {});
      throw error;
    }
  }

  #readChunk(
    { start, end }: Chunk,
    visit: (entries: readonly Entry[]) => void,
    { parseRecord, prune, skimming }: ReadShortcuts,
  ): ChunkFindings {
    const { signal, size } = this.file;
    const readContext = readContextOf(this.file);
    const reader = new ByteReader(readContext, { parseRecord });
    let [count, passedOver] = [0, 0];
    const take = (entries: Entry[]): void => {
      const wanted = (entry: Entry): boolean => isOfSignal(entry, signal);
      const own = entries.every(wanted) ? entries : entries.filter(wanted);
      count += own.length;
      passedOver += entries.length - own.length;
      visit(own);
    };
    const isOnePiece = end - start <= PIECE_SIZE;
    /** Reads the first of these lines, and tells how many bytes those have. */
    const readSome = (lines: Buffer): number => {
      // An unfinished line of a container would take in the next record.
      const skimmed = isOnePiece && !reader.midLine ? skimming?.lines.skim(lines) : undefined;
      const { results = [], length = 0, unskimmedEnd = sliceEnd(lines, 0) } = skimmed ?? {};
      if (results.length > 0) {
        // A record ends the event before it.
        take(reader.flush());
        count += results.length;
        skimming?.visit(results);
      }
      take(reader.push(lines.subarray(length, unskimmedEnd)));
      return unskimmedEnd;
    };
    for (let position = start; position < end; position += PIECE_SIZE) {
      const read = this.#read(position, Math.min(position + PIECE_SIZE, end));
      const bytes = prune && isOnePiece ? prune(read) : read;
      for (let offset = 0; offset < bytes.length; ) offset += readSome(bytes.subarray(offset));
    }
    const endsMidLine = reader.midLine && end < size && signal === "logs";
    take(reader.end());
    return { start, end, endsMidLine, ...findingsOf(readContext, count, passedOver) };
  }

  #read(start: number, end: number): Buffer {
    const length = end - start;
    const bytes =
      length <= reusedBuffer.length ? reusedBuffer.subarray(0, length) : Buffer.allocUnsafe(length);
    for (let filled = 0; filled < length; ) {
      const read = readSync(this.descriptor, bytes, filled, length - filled, start + filled);
      if (read === 0) throw changedWhileRead(this.file.name);
      filled += read;
    }
    return bytes;
  }
}
