import { stat } from "node:fs/promises";
import { type LineFile, withFile } from "../../engine/input/chunks.ts";
import { parquetToLines } from "../../engine/input/parquet.ts";
import type { KeyTest } from "../../engine/input/projection.ts";
import { isOfSignal, type Signal } from "../../engine/input/signal.ts";
import type { Session } from "../../engine/session.ts";
import { parseRecord } from "../../formats/json/lenient.ts";
import type { Entry } from "../../formats/log-event.ts";
import type { ReadContext } from "../../formats/read-context.ts";
import type { JsonObject } from "../../model/json.ts";
import { MIB } from "../../model/size.ts";
import type { Input } from "./input.ts";
import { type Sizes, withLargeChunks } from "./sizes.ts";

/** Each chunk has a place in lists in the SQL. */
const MAX_CHUNKS = 16_384;
/** Finding a cut reads a line twice more, so a chunk should have many. */
const MIN_LINES = 32;
const SAMPLE_ROWS = 200;
const PROBES = 8;

/** What the start of a file shows. */
export interface Examined {
  /** It has the file's plan. */
  readContext: ReadContext;
  /** The file can be cut between its lines. */
  hasLines: boolean;
  /** It is a Parquet file of logs, so its columns and rows can be read apart. */
  hasColumns: boolean;
  /** Spans are asked for, and the file is in a format that holds only logs. */
  lacksSignal: boolean;
  /** Its first records if they are all that its start holds, and each is a log's `$d` as it stands. Otherwise none. */
  plainRecords(): JsonObject[];
}

export async function examine(input: Input, signal: Signal): Promise<Examined> {
  const readContext = input.newReadContext();
  if ((await input.packing()) === "parquet") return examineParquet(input, readContext, signal);
  const { plan = readContext.plan, framing, plainUtf8 = false, sample = "" } = await input.start();
  readContext.plan = plan;
  const isText = framing === "lines" || framing === "jsonl";
  const lacksSignal = isText && signal === "spans" && (await holdsOnlyLogs(input));
  const hasLines = isText && !lacksSignal && plainUtf8 && plan.splittable;
  function plainRecords(): JsonObject[] {
    if (!hasLines || !plan.objectsAreLogs || !plan.recordsAsWritten) return [];
    const lines = sample
      .split("\n")
      .slice(0, -1)
      .filter((line) => line.trim() !== "");
    const records = lines.map(parseRecord).filter((record) => record !== undefined);
    return records.length === lines.length ? records : [];
  }
  return { readContext, hasLines, hasColumns: false, lacksSignal, plainRecords };
}

async function examineParquet(input: Input, readContext: ReadContext, signal: Signal): Promise<Examined> {
  let first: Entry[] = [];
  for await (const entries of input.entries(readContext)) {
    first = entries;
    break;
  }
  const logs = first.filter((entry) => entry.kind === "record");
  const hasColumns = signal === "logs" && !readContext.mayHoldSpans && logs.length === first.length;
  const records = hasColumns && readContext.plan.recordsAsWritten ? logs.slice(0, SAMPLE_ROWS) : [];
  return {
    readContext,
    hasLines: false,
    hasColumns,
    lacksSignal: false,
    plainRecords: () => records.map((log) => log.record),
  };
}

async function holdsOnlyLogs(input: Input): Promise<boolean> {
  const readContext = input.newReadContext();
  for await (const entries of input.entries(readContext))
    return !readContext.mayHoldSpans && entries.some((entry) => isOfSignal(entry, "logs"));
  return false;
}

/** A file of lines as threads read it. A pipe or an archive is copied to a temporary file for that. */
export async function lineFileOf(
  input: Input,
  readContext: ReadContext,
  signal: Signal,
  sizes: Sizes,
): Promise<LineFile> {
  return describeLines(await input.path(readContext), readContext, signal, sizes);
}

/** The wanted columns of a Parquet file of logs, as a temporary file of JSON Lines. */
export async function parquetLineFile(
  input: Input,
  readContext: ReadContext,
  wants: KeyTest | undefined,
  sizes: Sizes,
  session: Session,
): Promise<LineFile> {
  const path = await parquetToLines(await input.path(readContext), input.name, wants, session);
  const file = await describeLines(path, readContext, "logs", withLargeChunks(sizes));
  return { ...file, plan: { ...file.plan, objectsAreLogs: true } };
}

async function describeLines(
  path: string,
  readContext: ReadContext,
  signal: Signal,
  sizes: Sizes,
): Promise<LineFile> {
  const { ino: inode, size } = await stat(path);
  const { name, written, options, plan } = readContext;
  const file = { path, inode, size, name, written, options, plan, signal, chunkSize: sizes.chunk };
  const lineLength = withFile(file, (open) => open.lineLength());
  const chunkSize = Math.max(
    sizes.chunk,
    Math.ceil(size / MAX_CHUNKS),
    lineLength > 1024 ? MIN_LINES * lineLength : 0,
  );
  return { ...file, chunkSize: Math.min(chunkSize, 64 * MIB) };
}

/** Where events seldom start, as in plain prose, a chunk would grow too large to hold. */
export function hasCuts(file: LineFile): boolean {
  if (file.size < PROBES * file.chunkSize) return true;
  const probes = Array.from({ length: PROBES }, (_, index) => Math.floor((file.size * index) / PROBES));
  const misses = withFile(file, (open) => probes.filter((position) => open.cutAfter(position) === undefined));
  return misses.length <= PROBES / 4;
}
