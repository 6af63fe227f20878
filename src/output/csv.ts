import { stringify } from "csv-stringify/sync";
import type { Answer } from "../model/answer.ts";
import { type Json, stringifyJson, toText } from "../model/json.ts";
import { cellsOf, columnNames } from "./leaves.ts";
import { printableBlock } from "./printable.ts";

/** The header is made from this many rows. */
const HEADER_ROWS = 1000;
/** In a longer result, columns that first appear after the header are kept here as JSON. */
const OVERFLOW = "_extra";

/** Text that a spreadsheet shows as it is, and never runs as a formula. */
export function spreadsheetSafe(text: string): string {
  const formula = /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(text) && !/^[+-]?\d+(?:\.\d+)?$/.test(text);
  return formula ? `'${text}` : text;
}

export async function* csv({ batches }: Answer<Json>, live: boolean): AsyncIterable<string> {
  let held: Map<string, Json>[] = [];
  let columns: string[] | undefined;
  for await (const batch of batches) {
    held = held.concat(batch.map(cellsOf));
    if (held.length === 0 || (!columns && !live && held.length <= HEADER_ROWS)) continue;
    if (!columns) {
      columns = columnNames(held.slice(0, HEADER_ROWS));
      yield records([[...columns, OVERFLOW]]);
    }
    const known = columns;
    yield records(held.map((row) => withOverflow(row, known)));
    held = [];
  }
  if (held.length === 0) return;
  const names = columnNames(held);
  yield records([names, ...held.map((row) => names.map((name) => row.get(name)))]);
}

function withOverflow(row: Map<string, Json>, columns: string[]): (Json | undefined)[] {
  const cells = columns.map((name) => row.get(name));
  for (const name of columns) row.delete(name);
  return [...cells, row.size > 0 ? stringifyJson(Object.fromEntries(row)) : undefined];
}

function records(rows: (Json | undefined)[][]): string {
  const cell = (value: Json | undefined): string =>
    printableBlock(typeof value === "string" ? spreadsheetSafe(value) : toText(value ?? ""));
  // A spreadsheet in a locale that splits on semicolons or tabs would otherwise start a new cell there.
  const separators = /[;\t]/;
  // Readers skip a blank line, which is what a lone empty cell would be.
  const options = { quoted_match: separators, quoted_empty: rows[0]?.length === 1 };
  return stringify(
    rows.map((row) => row.map(cell)),
    options,
  );
}
