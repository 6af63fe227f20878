import { Readable } from "node:stream";
import { checkTable, type TableSource } from "../../formats/table/check.ts";
import { contentsOf } from "../../formats/table/contents.ts";
import type { RowEdits } from "../../formats/table/edit.ts";
import { lacking } from "../../formats/table/header.ts";
import { Problems } from "../../formats/table/problems.ts";
import type { TableRules } from "../../formats/table/rules.ts";
import { UsageError } from "../../model/errors.ts";
import { getKey, isObject, type Json, toText, tryParseJson } from "../../model/json.ts";
import { groupDigits } from "../../model/plural.ts";
import type { Runtime } from "../../model/runtime.ts";
import { rowOf, type TableRow } from "../../model/table.ts";
import { readInput } from "../input.ts";
import { readSource } from "./source.ts";

/** The rows of an upsert are held in memory. More than this is a job for `update`. */
const MAX_MIB = 20;
const MAX_ROWS = 100_000;

/** The rows that `--set` or `--from-file` gives. */
export async function openRows(
  { set, fromFile }: { set: string[]; fromFile: string | undefined },
  runtime: Runtime,
): Promise<TableSource> {
  if (set.length > 0 === (fromFile !== undefined)) throw new UsageError("give either --set or --from-file");
  if (fromFile === undefined) return rowOfFlags(set);
  const name = fromFile === "-" ? "stdin" : fromFile;
  const text = await readInput(fromFile, MAX_MIB, runtime);
  return /^\s*(?:\{|\[\s*[{\]])/.test(text)
    ? rowsOfJson(text, name)
    : readSource(Readable.from([Buffer.from(text)]), name, runtime);
}

/** Checks the rows against the stored table's columns, which are unknown in a blind run. */
export async function upsertsOf(
  source: TableSource,
  stored: string[] | undefined,
  rules: TableRules,
): Promise<{ edits: RowEdits; problems: Problems }> {
  const { store, columnNames, integerColumns, name, maxColumns, maxBytes } = rules;
  const own = {
    store,
    columnNames,
    integerColumns,
    name,
    maxColumns,
    maxBytes,
    minColumns: 1,
    maxRows: Infinity,
  };
  const rows: string[][] = [];
  const { columns, problems, rowCount } = await checkTable(
    source,
    { rules: own, key: stored?.[0] },
    (_, batch) => {
      for (const cells of batch) rows.push(cells);
    },
  );
  if (rowCount > MAX_ROWS)
    problems.error(`an upsert takes ${groupDigits(MAX_ROWS)} rows; 'update' replaces a whole table`);
  for (const column of columns)
    if (stored && !stored.includes(column)) problems.error(lacking("column", column, stored));
  problems.refuse(source.name);
  return {
    edits: new Map<string, TableRow>(rows.map((cells) => [cells[0] ?? "", rowOf(columns, cells)])),
    problems,
  };
}

function rowOfFlags(pairs: string[]): TableSource {
  const cells = pairs.map((pair) => {
    const [, column, value] = /^\s*([^=]*[^=\s])\s*=(.*)$/s.exec(pair) ?? [];
    if (column === undefined || value === undefined)
      throw new UsageError(`--set takes COLUMN=VALUE; got '${pair}'`);
    return { column, value };
  });
  const contents = contentsOf(
    cells.map(({ column }) => column),
    [cells.map(({ value }) => value)],
  );
  return { name: "the row of --set", ...contents, problems: new Problems({ placed: false }) };
}

/** An array of objects, or an object a line, as `rows list` prints them. */
function rowsOfJson(text: string, name: string): TableSource {
  const whole = tryParseJson(text);
  const rows =
    whole === undefined
      ? text
          .trim()
          .split(/\s*\n\s*/)
          .map(tryParseJson)
      : [whole].flat();
  const columns = isObject(rows[0]) ? Object.keys(rows[0]) : [];
  const cellsOf = (row: Json | undefined, index: number): string[] => {
    if (!isObject(row)) throw new UsageError(`${name}: row ${index + 1} is not a JSON object`);
    // Reading a missing key as an empty cell would erase what is stored there.
    if (Object.keys(row).length !== columns.length || !columns.every((column) => Object.hasOwn(row, column)))
      throw new UsageError(
        `${name}: row ${index + 1} must have the same keys as the first: ${columns.join(", ")}`,
      );
    return columns.map((column) => toText(getKey(row, column) ?? ""));
  };
  return { name, ...contentsOf(columns, rows.map(cellsOf), 1) };
}
