import type { ChunkRecord, ColumnCache } from "../../engine/cache/column-cache.ts";
import { CellFile, type ColumnTable, parquetTable, writeParquet } from "../../engine/input/cell-file.ts";
import { CellWriter, type Extraction } from "../../engine/input/cells.ts";
import { ChunkJobs } from "../../engine/input/chunk-jobs.ts";
import { findingsOf, type LineFile } from "../../engine/input/chunks.ts";
import { EXTRACT } from "../../engine/input/extract.ts";
import { isOfSignal, type Signal } from "../../engine/input/signal.ts";
import type { Session } from "../../engine/session.ts";
import { plural } from "../../model/plural.ts";
import { entriesOf } from "./events.ts";
import { type ChunkedFile, countOf } from "./file-report.ts";
import type { Input } from "./input.ts";
import { type Load, planLoad } from "./plan-load.ts";
import { Progress } from "./progress.ts";
import { contentSize, type Sizes } from "./sizes.ts";

/** The files of one command, and how they may be read. */
export interface FileSet {
  inputs: readonly Input[];
  cache?(): Promise<ColumnCache>;
  sizes: Sizes;
}

export interface ColumnRequest extends Extraction {
  signal: Signal;
  /** Some events will be read again by their ids. */
  findsEvents: boolean;
  /** The caller is ready for `isUncleanLine`. */
  mayReadDirectly?: boolean;
  /** See `FileExtraction`. */
  words?: readonly string[];
}

/** One file once its columns are in DuckDB's reach. */
export interface LoadedFile extends ChunkedFile {
  /** The chunks are ranges of `lines`. Otherwise there is one, which stands for the whole file. */
  isCut: boolean;
  lines?: LineFile | undefined;
  /** See `Examined`. */
  hasColumns: boolean;
  /** How it was read, for `--debug`. */
  source: string;
}

export interface FileColumns {
  files: LoadedFile[];
  /** Together they have a row for each event. Those of one file are in its order. */
  tables: ColumnTable[];
  /** Some chunks were not parsed. */
  skipped: boolean;
}

/** Gets the wanted parts of every event from the cache where it has them, and otherwise from the readers. */
export async function loadColumns(
  set: FileSet,
  request: ColumnRequest,
  session: Session,
): Promise<FileColumns> {
  const { runtime } = session;
  const shared = new CellFile(session, request.parts);
  const loads: Load[] = [];
  for (const index of set.inputs.keys()) loads.push(await planLoad(set, index, request, shared, session));

  const unread = loads.filter(({ rest }) => rest);
  const { onRead } = new Progress(
    unread.map(({ input }) => input),
    runtime,
  );
  const skipped = await readInChunks(
    unread.filter((load) => load.isCut || isParquetAsLines(load)),
    request,
    session,
    onRead,
  );
  for (const load of unread) {
    if (isParquetAsLines(load)) load.chunks = [asParquetChunk(load)];
    else if (!load.isCut) await readWhole(load, request, set.inputs.length === 1, onRead);
  }

  const tables = loads.some(({ rest }) => rest?.cells === shared) ? [shared.table()] : [];
  for (const { index, ready, rest, store, chunks, isCut, readContext } of loads) {
    const own = [...(ready ? [ready] : []), ...(rest && rest.cells !== shared ? [rest.cells.table()] : [])];
    // Damage that unpacking found would not be found again.
    if (store && own[0] && readContext.gaps.length === 0) {
      const { parts } = own[0];
      const path = await writeParquet(own, session);
      await store(path, { parts: [...parts], chunks, isCut });
      tables.push(parquetTable(path, parts, index));
    } else {
      tables.push(...own);
    }
  }
  return { files: loads, tables, skipped };
}

/** Tells whether any chunk was skipped. */
async function readInChunks(
  loads: readonly Load[],
  request: ColumnRequest,
  session: Session,
  onRead: (bytes: number) => void,
): Promise<boolean> {
  const tails = loads.flatMap((load) => {
    const { lines: file, rest } = load;
    return file && rest ? [{ load, file, ...rest, count: countOf(load.chunks), chunks: 0 }] : [];
  });
  const setting = tails.map(({ load, file, cells }) => ({ ...extractionFor(load, cells, request), file }));
  const jobs = new ChunkJobs(EXTRACT, setting, tails, session.runtime.signal);
  let skipped = false;
  try {
    // DuckDB loads on this thread while the others read.
    await session.connect();
    for await (const { job, result } of jobs.results()) {
      const tail = tails[job.file] as (typeof tails)[number];
      const { cells, hasRepeats, endsMidLine: _, skipped: wasSkipped, ...chunk } = result;
      tail.cells.startChunk(job.index, tail.load.index, tail.count);
      for (const piece of cells) tail.cells.append(piece);
      tail.cells.hasRepeats ||= hasRepeats;
      tail.load.chunks.push(chunk);
      tail.count += chunk.count;
      tail.chunks += wasSkipped ? 0 : 1;
      skipped ||= wasSkipped;
      onRead(((chunk.end - chunk.start) * (tail.load.input.size ?? tail.file.size)) / tail.file.size);
    }
  } finally {
    jobs.close();
  }
  for (const { load, chunks } of tails)
    load.source += `${plural(chunks, "chunk")} on ${plural(jobs.threads, "thread")}`;
  return skipped;
}

function isParquetAsLines({ hasColumns, lines }: Load): boolean {
  return hasColumns && lines !== undefined;
}

/** The chunks were ranges of a temporary file. A Parquet file's events are found again by their row numbers alone. */
function asParquetChunk({ chunks, input }: Load): ChunkRecord {
  return {
    start: 0,
    end: input.size ?? 0,
    count: countOf(chunks),
    passedOver: 0,
    untimed: chunks.reduce((sum, { untimed }) => sum + untimed, 0),
    seen: ["parquet"],
    warnings: [...new Set(chunks.flatMap(({ warnings }) => warnings))],
    gaps: chunks.flatMap(({ gaps }) => gaps),
  };
}

async function readWhole(
  load: Load,
  request: ColumnRequest,
  isAlone: boolean,
  onRead: (bytes: number) => void,
): Promise<void> {
  const { input, index, rest } = load;
  const readContext = input.newReadContext();
  readContext.plan = load.readContext.plan;
  if (!rest) return;
  const writer = new CellWriter(extractionFor(load, rest.cells, request));
  const chunk = rest.cells.unusedChunk;
  rest.cells.startChunk(chunk, index, 0);
  let [count, passedOver] = [0, 0];
  for await (const entries of entriesOf(input, readContext, {
    signal: request.signal,
    isAlone,
    onRead,
  })) {
    const own = entries.filter((entry) => isOfSignal(entry, request.signal));
    rest.cells.append(Buffer.from(writer.lines(own.map(writer.cellsOf), chunk, count)));
    count += own.length;
    passedOver += entries.length - own.length;
  }
  const end = await contentSize(input, 0);
  load.chunks.push({ start: 0, end, untimed: writer.untimed, ...findingsOf(readContext, count, passedOver) });
  load.source += "one reader";
}

function extractionFor({ store }: Load, { parts }: CellFile, request: ColumnRequest): ColumnRequest {
  // The cache is for any later query, so it needs every event, in order.
  return store ? { ...request, parts, numbered: true, onlyRange: undefined } : { ...request, parts };
}
