import { detectEncoding } from "../model/encoding.ts";
import type { JsonObject } from "../model/json.ts";
import { MIB } from "../model/size.ts";
import { decodeStream } from "./decode.ts";
import { detectFraming, type Framing, SAMPLE_SIZE } from "./detect.ts";
import { readDocument } from "./json/document.ts";
import { LineSplitter } from "./lines.ts";
import type { Entry } from "./log-event.ts";
import { atLeast, peek } from "./peek.ts";
import type { ReadPlan } from "./plan.ts";
import { linePlanner, type Planner, recordPlanner } from "./planning.ts";
import type { ReadContext } from "./read-context.ts";
import { LineReader } from "./text/line-reader.ts";
import { compileLineFormat } from "./text/user/line-format.ts";

/** The records of a table or a document that its plan is learnt from. */
const SAMPLE_RECORDS = 300;
/** How far a file is searched for a date that shows which number is the day. All of this is held in memory. */
const DATE_SEARCH = { characters: 64 * MIB, records: 200_000 };

export interface Detected {
  framing: Framing;
  plan: ReadPlan;
  /** The start of the file. */
  sample: string;
  /** It is UTF-8 with newlines, so its bytes can be cut into lines before they are decoded. */
  plainUtf8: boolean;
  /** All of it. */
  text: AsyncIterable<string>;
}

/** Decodes a file and finds how it is cut into records and laid out, reading only its start. */
export async function detect(bytes: AsyncIterable<Uint8Array>, readContext: ReadContext): Promise<Detected> {
  const raw = await peek(bytes, atLeast(4));
  const decoded = decodeStream(raw.all, () => readContext.guessedEncoding());
  const { head, ended, all } = await peek(decoded, atLeast(SAMPLE_SIZE + 1));
  const start = head.join("").slice(0, SAMPLE_SIZE);
  const endsLinesWithCr = !start.includes("\n") && /\r./.test(start);
  const sample = endsLinesWithCr ? start.replaceAll("\r", "\n") : start;
  const plainUtf8 = !endsLinesWithCr && detectEncoding(Buffer.concat(raw.head)) === "utf-8";
  let text = endsLinesWithCr ? withNewlines(all) : all;
  let framing = detectFraming(readContext.name, sample, ended, readContext.options.format);

  const splitter = new LineSplitter(readContext.name);
  const lines = [...splitter.push(sample), ...(ended ? splitter.end() : [])];
  if (framing === "csv" && fitsLineFormat(lines, readContext)) framing = "lines";
  if (framing === "lines" || framing === "jsonl") {
    const planner = linePlanner(lines, framing === "jsonl", readContext);
    if (planner.needsMoreDates) text = await searchLines(text, planner);
    readContext.plan = planner.finish();
  }
  return { framing, plan: readContext.plan, sample, plainUtf8, text };
}

async function* withNewlines(text: AsyncIterable<string>): AsyncIterable<string> {
  for await (const chunk of text) yield chunk.replaceAll("\r", "\n");
}

/** A layout with commas or bars looks like a table, and the user's word for it wins. */
function fitsLineFormat([first = ""]: readonly string[], { options }: ReadContext): boolean {
  const described = options.format === undefined ? [options, ...(options.saved ?? [])] : [];
  return described.some(
    ({ lineFormat }) => lineFormat !== undefined && compileLineFormat(lineFormat).match(first),
  );
}

/** Shows the planner the file's lines until their dates settle their order, and returns the whole file again. */
async function searchLines(text: AsyncIterable<string>, planner: Planner): Promise<AsyncIterable<string>> {
  let [size, unfinished] = [0, ""];
  const { all } = await peek(text, (head) => {
    const chunk = head.at(-1) ?? "";
    const end = chunk.lastIndexOf("\n") + 1;
    if (end > 0) planner.noteDates(unfinished + chunk.slice(0, end));
    unfinished = end > 0 ? chunk.slice(end) : unfinished + chunk;
    size += chunk.length;
    return !planner.needsMoreDates || size > DATE_SEARCH.characters;
  });
  planner.noteDates(unfinished);
  return all;
}

const AGENTS_OUTPUT = /^count: \d+\nhas_more: (?:true|false)\n/;

/** The logs and spans in a file of any text format, in its order. */
export async function* readEntries(
  bytes: AsyncIterable<Uint8Array>,
  readContext: ReadContext,
): AsyncIterable<Entry[]> {
  const { framing, sample, text } = await detect(bytes, readContext);
  readContext.mayHoldSpans = framing === "document" || (framing === "lines" && /^[ \t]*\{/m.test(sample));
  if (readContext.options.format === undefined && AGENTS_OUTPUT.test(sample)) {
    readContext.warn(
      "is the output of -o agents, and is read as lines of text; save it with -o json to query its rows",
    );
  }
  if (framing === "document") yield* planned(readDocument(text, readContext), readContext);
  else if (framing === "csv")
    yield* planned((await import("./csv-log.ts")).readCsvLog(text, readContext), readContext);
  else yield* readLines(text, readContext);
}

async function* readLines(text: AsyncIterable<string>, readContext: ReadContext): AsyncIterable<Entry[]> {
  const splitter = new LineSplitter(readContext.name);
  const reader = new LineReader(readContext);
  for await (const chunk of text) yield reader.push(splitter.push(chunk));
  yield [...reader.push(splitter.end()), ...reader.end()];
}

/**
 * The entries of a file that is not lines, after its plan has been learnt from the first of them. A log works out its
 * parts only when they are asked for, so the plan also holds for those first ones.
 */
async function* planned(batches: AsyncIterable<Entry[]>, readContext: ReadContext): AsyncIterable<Entry[]> {
  const recordsOf = (entries: Entry[]): JsonObject[] =>
    entries.flatMap((entry) => (entry.kind === "record" ? [entry.own] : []));
  const sample = await peek(batches, atLeast(SAMPLE_RECORDS));
  const planner = recordPlanner(recordsOf(sample.head.flat().slice(0, SAMPLE_RECORDS)), readContext);
  let count = 0;
  const { all } = await peek(sample.all, (head) => {
    const records = planner.needsMoreDates ? recordsOf(head.at(-1) ?? []) : [];
    planner.noteRecords(records);
    count += records.length;
    return !planner.needsMoreDates || count > DATE_SEARCH.records;
  });
  readContext.plan = planner.finish();
  yield* all;
}
