import { open } from "node:fs/promises";
import type { ChunkRecord } from "../../engine/cache/column-cache.ts";
import type { ColumnTable } from "../../engine/input/cell-file.ts";
import type { Chunk } from "../../engine/input/chunks.ts";
import { type DirectFile, readDirectly } from "../../engine/input/direct.ts";
import type { Part } from "../../engine/input/parts.ts";
import type { Session } from "../../engine/session.ts";
import type { Input } from "./input.ts";
import type { Examined } from "./line-file.ts";

interface DirectRequest extends Pick<DirectFile, "index" | "numbered"> {
  input: Input;
  examined: Examined;
  parts: readonly Part[];
  /** Set when events will be read again by their ids, which takes chunks of about this size. */
  chunkSize: number | undefined;
}

/** The columns of a file of logs if DuckDB can read it by itself, and otherwise undefined. */
export async function loadDirectly(
  { input, examined, parts, chunkSize, ...place }: DirectRequest,
  session: Session,
): Promise<{ ready: ColumnTable; chunks: ChunkRecord[]; isCut: boolean } | undefined> {
  const { runtime } = session;
  const format = examined.hasColumns ? "parquet" : "jsonl";
  const sample = examined.plainRecords();
  if (sample.length === 0) return undefined;
  const path = await input.path(examined.readContext);
  runtime.progress(`Querying ${input.name}`);
  const isCut = format === "jsonl" && chunkSize !== undefined;
  const [table, lines] = await Promise.all([
    readDirectly({ ...place, format, path, sample }, parts, session),
    isCut ? countLines(path, chunkSize, runtime.signal) : undefined,
  ]);
  // With a blank line, a record's number no longer tells its line.
  if (!table || (lines && lines.reduce((sum, { count }) => sum + count, 0) !== table.count)) return undefined;
  const ranges = lines ?? [{ start: 0, end: input.size ?? 0, count: table.count ?? sample.length }];
  const chunks = ranges.map(
    (range): ChunkRecord => ({ ...range, passedOver: 0, untimed: 0, seen: [format], warnings: [], gaps: [] }),
  );
  return { ready: table, chunks, isCut };
}

/** Cuts a file between lines, and counts those of each chunk. */
async function countLines(
  path: string,
  chunkSize: number,
  signal: AbortSignal,
): Promise<(Chunk & { count: number })[]> {
  const chunks = [{ start: 0, end: 0, count: 0 }];
  const buffer = Buffer.allocUnsafe(16 * chunkSize);
  const file = await open(path);
  try {
    let chunk = chunks[0] as (typeof chunks)[number];
    for (let position = 0; ; ) {
      signal.throwIfAborted();
      const bytes = buffer.subarray(0, (await file.read(buffer, 0, buffer.length, position)).bytesRead);
      if (bytes.length === 0) {
        if (position > chunk.end) Object.assign(chunk, { end: position, count: chunk.count + 1 });
        return chunks;
      }
      for (let found = bytes.indexOf(10); found >= 0; found = bytes.indexOf(10, found + 1)) {
        chunk.end = position + found + 1;
        chunk.count++;
        if (chunk.end - chunk.start < chunkSize) continue;
        chunk = { start: chunk.end, end: chunk.end, count: 0 };
        chunks.push(chunk);
      }
      position += bytes.length;
    }
  } finally {
    await file.close();
  }
}
