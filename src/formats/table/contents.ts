import { type CsvRow, parseCsv } from "../csv.ts";
import { decodeStream } from "../decode.ts";

/** A table's rows under their columns. In a stored table the first column is the key. */
export interface Contents {
  columns: string[];
  /** In batches. Can be read once. */
  rows: AsyncIterable<CsvRow[]>;
}

export function contentsOf(columns: string[], rows: string[][], firstLine = 2): Contents {
  async function* batches(): AsyncIterable<CsvRow[]> {
    yield rows.map((cells, index) => ({ line: firstLine + index, cells }));
  }
  return { columns, rows: batches() };
}

// The other delimiters and outer spaces are quoted too, so that no reader that guesses the layout can guess wrong.
const NEEDS_QUOTES = /[",;|\t\r\n]|^[ \uFEFF]| $/;

/** Rows as cx stores them: commas, and a newline after each. */
export function csvText(rows: readonly (readonly string[])[], newline = "\n"): string {
  const quoted = (cell: string): string =>
    NEEDS_QUOTES.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
  return rows.map((cells) => cells.map(quoted).join(",") + newline).join("");
}

/** Reads a stored table, whose delimiter is known to be the comma. */
export async function readStored(bytes: AsyncIterable<Uint8Array>, name: string): Promise<Contents> {
  async function* declared(): AsyncIterable<string> {
    yield "sep=,\n";
    yield* decodeStream(bytes);
  }
  const { columns, rows } = await parseCsv(declared(), name);
  async function* renumbered(): AsyncIterable<CsvRow[]> {
    for await (const batch of rows) yield batch.map(({ line, cells }) => ({ line: line - 1, cells }));
  }
  return { columns, rows: renumbered() };
}
