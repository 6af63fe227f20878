import { Parser } from "csv-parse";
import { codeOf, messageOf, UsageError } from "../model/errors.ts";
import { groupDigits } from "../model/plural.ts";
import { type CsvLayout, detectLayout } from "./csv-layout.ts";
import { decodeStream, isBinary } from "./decode.ts";
import { MAX_FIELDS, MAX_RECORD_SIZE, recordTooLarge } from "./limits.ts";
import { atLeast, peek } from "./peek.ts";

export interface CsvRow {
  /** The line it starts on, from 1. */
  line: number;
  /** As written: a ragged row has more or fewer cells than there are columns. */
  cells: string[];
}

export interface CsvTable {
  /** The header's names, trimmed. They may be empty or repeated; an empty file has none. */
  columns: string[];
  headerLine: number;
  delimiter: string;
  /** The text above the header, a row at a time. */
  title: CsvRow[];
  /** In batches, without blank rows. Can be read once. */
  rows: AsyncIterable<CsvRow[]>;
}

const SAMPLE_SIZE = 64 * 1024;

/**
 * Reads a table as people and spreadsheets save it. `name` is for error messages; `onGuess` is called when bytes that
 * are not UTF-8 are read as Windows-1252.
 */
export function readCsv(
  bytes: AsyncIterable<Uint8Array>,
  name: string,
  onGuess?: () => void,
): Promise<CsvTable> {
  return parseCsv(decodeStream(bytes, onGuess), name);
}

/** `readCsv` for text that is already decoded. */
export async function parseCsv(text: AsyncIterable<string>, name: string): Promise<CsvTable> {
  const start = await peek(text, atLeast(SAMPLE_SIZE));
  const sample = start.head.join("").slice(0, SAMPLE_SIZE);
  if (isBinary(sample)) {
    throw new UsageError(`${name} is not a text file`, { hint: "export a spreadsheet as CSV first" });
  }
  const layout = detectLayout(start.ended ? sample : sample.slice(0, sample.lastIndexOf("\n") + 1) || sample);
  const { skippedRows, delimiter } = layout;
  const { head, all } = await peek(records(start.all, layout, name), atLeast(skippedRows + 1));
  const top = head.flat();
  const header = top[skippedRows] ?? { line: 1, cells: [] };
  const columns = withoutEmptyTail(header.cells, 0).map((column) => column.trim());
  const title = top
    .slice(0, skippedRows)
    .filter((row) => !isBlank(row) && !/^sep=/i.test(row.cells[0] ?? ""));

  async function* rows(): AsyncIterable<CsvRow[]> {
    for await (const batch of all) {
      const body = batch.filter((row) => row.line > header.line && !isBlank(row));
      for (const row of body) row.cells = withoutEmptyTail(row.cells, columns.length);
      if (body.length > 0) yield body;
    }
  }
  return { columns, headerLine: header.line, delimiter, title, rows: rows() };
}

function isBlank({ cells }: CsvRow): boolean {
  return cells.every((cell) => cell.trim() === "");
}

/** Spreadsheets write a delimiter for every column that was ever touched. */
function withoutEmptyTail(cells: string[], keep: number): string[] {
  let end = cells.length;
  while (end > keep && cells[end - 1]?.trim() === "") end--;
  return end === cells.length ? cells : cells.slice(0, end);
}

async function* records(
  text: AsyncIterable<string>,
  { delimiter, padded }: CsvLayout,
  name: string,
): AsyncIterable<CsvRow[]> {
  const parser = new Parser({
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: padded,
    max_record_size: MAX_RECORD_SIZE,
  });
  let line = 1;
  let runawayLine: number | undefined;
  acceptAnyWidth(parser);
  onRunawayQuote(parser, () => {
    runawayLine ??= line;
  });
  let batch: CsvRow[] = [];
  // Taking records here skips the stream's queue, and the library's own line count costs an object for each row.
  parser.push = (cells: string[] | null): boolean => {
    if (cells) batch.push({ line, cells: padded ? cells.map((cell) => cell.trimEnd()) : cells });
    line++;
    for (const cell of cells ?? []) line += cell.match(/\r\n?|\n/g)?.length ?? 0;
    return true;
  };
  parser.on("error", () => {});
  const feed = async (chunk?: string): Promise<CsvRow[]> => {
    const failure = await new Promise((done) =>
      chunk === undefined ? parser.end(done) : parser.write(chunk, done),
    );
    if (runawayLine !== undefined) throw unclosedQuote(name, runawayLine);
    if (failure) throw explain(failure, name, line);
    const parsed = batch;
    const unfinished = { line, cells: stateOf(parser).record };
    const wide = [...parsed, unfinished].find(({ cells }) => cells.length > MAX_FIELDS);
    if (wide) throw tooWide(name, wide.line);
    batch = [];
    return parsed;
  };
  for await (const chunk of text) yield await feed(chunk);
  yield await feed();
}

/** What csv-parse keeps to itself. Tests fail if a new version stops using it this way. */
interface ParserState {
  record: string[];
  field: { prepend(quote: Uint8Array): void; toString(encoding: "utf8"): string };
}

function stateOf(parser: Parser): ParserState {
  return (parser as unknown as { state: ParserState }).state;
}

/** The library builds an error, stack and all, for each row that is not as wide as the first, even when that is allowed. */
function acceptAnyWidth(parser: Parser): void {
  const state = stateOf(parser);
  Object.defineProperty(state, "expectedRecordLength", { get: () => state.record.length, set: () => {} });
}

/**
 * With `relax_quotes`, a quote left open is ended by the one that opens a later cell, and the rows between become one.
 * The library then puts the first quote back, which it does at no other time.
 */
function onRunawayQuote(parser: Parser, listener: () => void): void {
  const { field } = stateOf(parser);
  const prepend = field.prepend.bind(field);
  field.prepend = (quote: Uint8Array): void => {
    if (/[\r\n]/.test(field.toString("utf8"))) listener();
    prepend(quote);
  };
}

function explain(failure: unknown, name: string, line: number): UsageError {
  const code = codeOf(failure);
  if (code === "CSV_MAX_RECORD_SIZE") return recordTooLarge(name, line);
  if (code === "CSV_QUOTE_NOT_CLOSED") return unclosedQuote(name, line);
  return new UsageError(`${name}, line ${groupDigits(line)}: ${messageOf(failure)}`);
}

function tooWide(name: string, line: number): UsageError {
  return new UsageError(
    `${name}, line ${groupDigits(line)}: more cells than the limit of ${groupDigits(MAX_FIELDS)}`,
  );
}

function unclosedQuote(name: string, line: number): UsageError {
  return new UsageError(`${name}, line ${groupDigits(line)}: a quote is opened and never closed`, {
    hint: 'close it, or write a quote inside a quoted cell as ""',
  });
}
