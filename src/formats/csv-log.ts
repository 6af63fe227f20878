import { type Json, type JsonObject, setKey } from "../model/json.ts";
import { groupDigits } from "../model/plural.ts";
import { type CsvRow, type CsvTable, parseCsv } from "./csv.ts";
import { SEVERITY_WORDS } from "./levels.ts";
import type { Entry } from "./log-event.ts";
import { atLeast, peek } from "./peek.ts";
import type { ReadContext } from "./read-context.ts";
import { readScalar } from "./scalars.ts";
import { readRow } from "./spans/flat.ts";
import { readTime } from "./timestamps.ts";

/** The rows that show how numbers are written, and what a column with no name holds. */
const SAMPLE_ROWS = 500;

/** PostgreSQL's `csvlog` has no header. Later versions have added columns only at the end. */
const POSTGRESQL_COLUMNS =
  `timestamp user_name database_name process_id connection_from session_id session_line_num
  command_tag session_start_time virtual_transaction_id transaction_id error_severity sql_state_code message detail hint
  internal_query internal_query_pos context query query_pos location application_name backend_type leader_pid
  query_id`.split(/\s+/);

/** A CSV file as logs or spans, one for each row. */
export async function* readCsvLog(
  text: AsyncIterable<string>,
  readContext: ReadContext,
): AsyncIterable<Entry[]> {
  const table = await withHeader(await parseCsv(text, readContext.name), readContext);
  readContext.saw("csv");
  for await (const records of csvRecords(table, readContext, true))
    yield records.flatMap((record) => readRow(record, readContext));
}

/** A first row with a time in it, above more times, is data. Its columns are then named for what they hold. */
async function withHeader(table: CsvTable, readContext: ReadContext): Promise<CsvTable> {
  const { head, all } = await peek(table.rows, atLeast(SAMPLE_ROWS));
  const first = { line: table.headerLine, cells: table.columns };
  const sample = [first, ...head.flat().slice(0, SAMPLE_ROWS)];
  const time = first.cells.findIndex(
    (cell, column) => isTime(cell) && isTime(sample[1]?.cells[column] ?? cell),
  );
  if (time < 0) return { ...table, rows: all };

  async function* rows(): AsyncIterable<CsvRow[]> {
    yield [...table.title, first];
    yield* all;
  }
  readContext.warn("has no header row, so its columns are named for what they hold, or column_N");
  return { ...table, title: [], columns: namesFor(columnsOf(sample), time), rows: rows() };
}

/** A date alone can be the name of a column. */
function isTime(cell: string): boolean {
  return /\d:\d\d|^\d{10}/.test(cell) && (readTime(cell) !== undefined || /^\d\d?\/\d\d?\/\d\d/.test(cell));
}

function namesFor(columns: string[][], time: number): string[] {
  const isPostgresql = columns.length >= 22 && columns[12]?.every((state) => /^[\dA-Z]{5}$/.test(state));
  if (isPostgresql && time === 0) return POSTGRESQL_COLUMNS;
  const level = columns.findIndex(
    (cells) =>
      cells.filter((cell) => SEVERITY_WORDS.has(cell.trim().toLowerCase())).length > cells.length * 0.8,
  );
  const letters = columns.map((cells, column) =>
    column === time || column === level ? 0 : cells.join("").replace(/[^\p{L} ]/gu, "").length,
  );
  const message = letters.findIndex((count) => count > 0 && letters.every((other) => other <= count));
  const names = { [message]: "message", [level]: "level", [time]: "timestamp" };
  return columns.map((_, column) => names[column] ?? "");
}

/** The cells of each column that are not empty. */
function columnsOf(rows: readonly CsvRow[]): string[][] {
  const width = Math.max(0, ...rows.map(({ cells }) => cells.length));
  return Array.from({ length: width }, (_, column) => rows.flatMap(({ cells }) => cells[column] || []));
}

/** Rows as objects. No cell is lost: one with no name, or a name already taken, is named for its column's number. */
export async function* csvRecords(
  { columns, title, headerLine, delimiter, rows }: CsvTable,
  readContext: ReadContext,
  typed = false,
): AsyncIterable<JsonObject[]> {
  if (title.length > 0)
    readContext.warn(`has its header on line ${headerLine}; the text above it is taken as a title`);
  const taken = new Set<string>();
  const names = columns.map((column, index) => {
    const name = column !== "" && !taken.has(column) ? column : `${column || "column"}_${index + 1}`;
    taken.add(name);
    return name;
  });
  let ragged = false;
  const { head, all } = await peek(rows, atLeast(SAMPLE_ROWS));
  const read = typed ? cellReaderFor(head.flat().slice(0, SAMPLE_ROWS), delimiter) : undefined;

  function recordOf({ line, cells }: CsvRow): JsonObject {
    if (cells.length > names.length && !ragged) {
      ragged = true;
      readContext.warn(
        `has more cells than its header on line ${groupDigits(line)}; they are named column_N`,
      );
    }
    const record: JsonObject = {};
    cells.forEach((cell, index) => {
      const name = names[index] ?? `column_${index + 1}`;
      setKey(record, name, read ? read(cell, name, index) : cell);
    });
    return record;
  }

  // Exports that were joined with `cat` repeat their header.
  const isData = ({ cells }: CsvRow): boolean =>
    !typed ||
    columns.length < 2 ||
    columns.some((column, index) => column !== cells[index]?.replace(/^\ufeff/, ""));
  for await (const batch of all) yield batch.filter(isData).map(recordOf);
}

const WITH_POINT = /^-?(?:\d+|[1-9]\d{0,2}(?:[, \u00a0\u202f]\d{3})+)(?:\.\d+)?$/;
const WITH_COMMA = /^-?(?:\d+|[1-9]\d{0,2}(?:[. \u00a0\u202f]\d{3})+)(?:,\d+)?$/;

type CellReader = (cell: string, name: string, column: number) => Json;

/**
 * Types the cells of a CSV log, judging from its first rows how a spreadsheet wrote the numbers. `1,200` and `1.200`
 * are taken for thousands only in a column of numbers, and only as the file's decimal mark allows.
 */
function cellReaderFor(sample: readonly CsvRow[], delimiter: string): CellReader {
  const columns = columnsOf(sample);
  const needsComma = (cells: string[]): boolean =>
    cells.every((cell) => WITH_COMMA.test(cell)) &&
    cells.some((cell) => cell.includes(",") && !WITH_POINT.test(cell));
  const decimalComma = delimiter !== "," && columns.some(needsComma);
  const [pattern, grouping, mark] = decimalComma ? [WITH_COMMA, /[.\s]/g, ","] : [WITH_POINT, /[,\s]/g, "."];
  // An address such as 10.100.200.250 fits too, so some cell must have decimals or be too small to have thousands.
  const isSurelyNumber = (cell: string): boolean => cell.includes(mark) || cell.search(grouping) < 0;
  const numeric = columns.map(
    (cells) => cells.every((cell) => pattern.test(cell)) && cells.some(isSurelyNumber),
  );
  return (cell, name, column) => {
    const plain = numeric[column] && pattern.test(cell) ? cell.replace(grouping, "").replace(",", ".") : cell;
    const value = readScalar(plain, name);
    return typeof value === "string" ? cell : value;
  };
}
