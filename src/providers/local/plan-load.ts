import { resolve } from "node:path";
import type { CacheSlot } from "../../engine/cache/column-cache.ts";
import { CellFile, type ColumnTable, parquetTable } from "../../engine/input/cell-file.ts";
import { keysNeeded } from "../../engine/input/cells.ts";
import { areOnlyKeys } from "../../engine/input/direct.ts";
import { distinctParts, isSamePart, type Part } from "../../engine/input/parts.ts";
import type { Signal } from "../../engine/input/signal.ts";
import type { Session } from "../../engine/session.ts";
import type { ReadContext } from "../../formats/read-context.ts";
import { loadDirectly } from "./direct-file.ts";
import type { ColumnRequest, FileSet, LoadedFile } from "./file-columns.ts";
import { countOf } from "./file-report.ts";
import type { Input } from "./input.ts";
import { examine, hasCuts, lineFileOf, parquetLineFile } from "./line-file.ts";
import { contentSize, withLargeChunks } from "./sizes.ts";

/** A file on its way to being loaded. */
export interface Load extends LoadedFile {
  index: number;
  /** The rows that need no reader, since they are in the cache or DuckDB reads them itself. */
  ready?: ColumnTable;
  /** Where the readers are to start, and where their cells go. */
  rest?: { start: number; cells: CellFile };
  /** Set when the columns are to be cached. */
  store?: Awaited<ReturnType<CacheSlot["prepareToStore"]>>;
}

const part = (of: Part["of"], ...names: string[]): Part[] => names.map((name) => ({ of, name }));

/** What the usual flags read and costs little, and so is cached before it is asked for. The time would cost as much again. */
const USUAL_PARTS: Record<Signal, Part[]> = {
  logs: [...part("severity", ""), ...part("label", "subsystemname"), ...part("metadataKey", "logid", "file")],
  spans: [...part("label", "serviceName"), ...part("metadataKey", "file")],
};
/** Parts that hold most of an event. A cache of them would be as large as the file. */
const WHOLE_PARTS: readonly Part["of"][] = ["document", "metadata", "labels"];
/** Past this, the parts that were asked for longest ago are dropped when another is added. */
const MAX_CACHED_PARTS = 24;

/**
 * Decides where one file's columns come from: the cache, DuckDB's own reader, or the readers. The cells of files that
 * will not be cached go to `shared`.
 */
export async function planLoad(
  set: FileSet,
  index: number,
  request: ColumnRequest,
  shared: CellFile,
  session: Session,
): Promise<Load> {
  const { sizes } = set;
  const { signal, parts, findsEvents, numbered } = request;
  const input = set.inputs[index] as Input;
  const examined = await examine(input, signal);
  const { readContext, hasLines, hasColumns } = examined;
  const file = { input, index, readContext, hasColumns };

  const slot = await slotFor(set, input, readContext, request, session);
  const covers = parts.every((wanted) => slot?.found?.parts.some((kept) => isSamePart(kept, wanted)));
  const found = covers ? slot?.found : undefined;
  const store = found?.isCurrent ? undefined : await slot?.prepareToStore();
  if (found && !found.hasGrown) {
    const { chunks, isCut } = found;
    const ready = parquetTable(found.path, found.parts, index);
    return { ...file, chunks, isCut, ready, store, source: "its columns come from the cache" };
  }

  const isLarge = (await contentSize(input, sizes.large)) >= sizes.large;
  if (!store && isLarge && request.mayReadDirectly && areOnlyKeys(parts)) {
    const chunkSize = findsEvents ? sizes.chunk : undefined;
    const direct = await loadDirectly({ input, examined, index, parts, numbered, chunkSize }, session);
    if (direct) return { ...file, ...direct, source: "DuckDB reads it directly" };
  }

  const chunking = store || findsEvents ? sizes : withLargeChunks(sizes);
  const lines = hasLines ? await lineFileOf(input, readContext, signal, chunking) : undefined;
  const isPlain = (await input.packing()) === "plain";
  if (lines && slot && isPlain) lines.size = Math.min(lines.size, slot.size);
  const last = found?.isCut && isPlain ? found.chunks.at(-1) : undefined;
  if (found && last && lines) {
    // The last event may have gone on, so its chunk is read again.
    const chunks = found.chunks.slice(0, -1);
    const ready = parquetTable(found.path, found.parts, index, countOf(chunks));
    const rest = { start: last.start, cells: new CellFile(session, found.parts) };
    const source = "its columns come from the cache, and from ";
    return { ...file, chunks, isCut: true, lines, ready, rest, store, source };
  }

  const cells = store ? new CellFile(session, partsToCache(request, slot?.formerParts ?? [])) : shared;
  const unread = { ...file, chunks: [], rest: { start: 0, cells }, store, source: "its columns come from " };
  // A user's line format is for the text in a row, and would be tried on the row's JSON.
  if (!hasColumns || readContext.settings.lineFormat !== undefined)
    return { ...unread, isCut: lines !== undefined && hasCuts(lines), lines };
  const wants = request.phrases ? undefined : keysNeeded({ ...request, parts: cells.parts }, readContext);
  return { ...unread, isCut: false, lines: await parquetLineFile(input, readContext, wants, sizes, session) };
}

async function slotFor(
  { cache, sizes }: FileSet,
  input: Input,
  readContext: ReadContext,
  { signal, parts, words }: ColumnRequest,
  session: Session,
): Promise<CacheSlot | undefined> {
  if (!cache || words || parts.some(({ of }) => WHOLE_PARTS.includes(of))) return undefined;
  if (!input.file.stats?.isFile() || (await contentSize(input, 0)) < sizes.cached) return undefined;
  return (await cache()).slotFor(resolve(input.file.path), readContext, signal, session.scratchFile());
}

function partsToCache({ signal, parts }: ColumnRequest, former: readonly Part[]): Part[] {
  const needed = distinctParts([...USUAL_PARTS[signal], ...parts]);
  return distinctParts([...needed, ...former]).slice(0, Math.max(needed.length, MAX_CACHED_PARTS));
}
