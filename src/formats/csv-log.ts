import { type Json, type JsonObject, setKey } from "../model/json.ts";
import { groupDigits } from "../model/plural.ts";
import { type CsvRow, type CsvTable, parseCsv } from "./csv.ts";
import { type Entry, logRecord } from "./log-event.ts";
import type { Reading } from "./reading.ts";
import { readScalar } from "./scalars.ts";
import { readTime } from "./timestamps.ts";

/** A CSV file as logs: a record for each row. */
export async function* readCsvLog(text: AsyncIterable<string>, reading: Reading): AsyncIterable<Entry[]> {
  const table = await parseCsv(text, reading.name);
  reading.saw("csv");
  const [date, time] = ["date", "time"].map((name) =>
    table.columns.find((column) => column.toLowerCase() === name),
  );
  for await (const records of csvRecords(table, reading, readScalar)) {
    yield records.map((record) =>
      logRecord(record, date && time ? readTime(`${record[date]} ${record[time]}`) : undefined),
    );
  }
}

/** Rows as objects. No cell is lost: one with no name, or a name already taken, is named for its column's number. */
export async function* csvRecords(
  { columns, title, headerLine, rows }: CsvTable,
  reading: Reading,
  read: (cell: string, column: string) => Json = (cell) => cell,
): AsyncIterable<JsonObject[]> {
  if (title.length > 0)
    reading.warn(`has its header on line ${headerLine}; the text above it is taken as a title`);
  const taken = new Set<string>();
  const names = columns.map((column, index) => {
    const name = column !== "" && !taken.has(column) ? column : `${column || "column"}_${index + 1}`;
    taken.add(name);
    return name;
  });
  let ragged = false;

  function recordOf({ line, cells }: CsvRow): JsonObject {
    if (cells.length > names.length && !ragged) {
      ragged = true;
      reading.warn(`has more cells than its header on line ${groupDigits(line)}; they are named column_N`);
    }
    const record: JsonObject = {};
    cells.forEach((cell, index) => {
      const name = names[index] ?? `column_${index + 1}`;
      setKey(record, name, read(cell, name));
    });
    return record;
  }

  for await (const batch of rows) yield batch.map(recordOf);
}
