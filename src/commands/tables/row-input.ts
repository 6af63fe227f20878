import { atLeast, peek } from "../../formats/peek.ts";
import { checkTable, type TableSource } from "../../formats/table/check.ts";
import { type Contents, contentsOf } from "../../formats/table/contents.ts";
import type { RowEdits } from "../../formats/table/edit.ts";
import { lacking } from "../../formats/table/header.ts";
import { Problems } from "../../formats/table/problems.ts";
import { describeByteLimit, GENERAL_RULES, type TableRules } from "../../formats/table/rules.ts";
import { UsageError } from "../../model/errors.ts";
import { getKey, isObject, type Json, toText, tryParseJson } from "../../model/json.ts";
import type { Runtime } from "../../model/runtime.ts";
import { rowOf } from "../../model/table.ts";
import { openText, parseSource } from "./source.ts";

/** The rows of an upsert are held in memory. More than this is a job for `update`. */
const LIMITS = { store: "an upsert", maxBytes: 20_000_000, maxRows: 100_000 };

/** The rows that `--set` or `--from-file` gives. */
export async function openRows(
  { set, fromFile, encoding }: { set: string[]; fromFile: string | undefined; encoding: string | undefined },
  runtime: Runtime,
): Promise<TableSource> {
  if (set.length > 0 === (fromFile !== undefined)) throw new UsageError("give either --set or --from-file");
  if (fromFile === undefined) {
    if (encoding !== undefined) throw new UsageError("--encoding needs --from-file");
    return rowOfFlags(set);
  }
  const { name, text, problems } = openText({ fromFile, encoding }, LIMITS, runtime);
  const { head, all } = await peek(text, atLeast(1024));
  if (!/^\s*(?:\{|\[\s*[{\]])/.test(head.join("")))
    return parseSource({ name, text: all, problems }, runtime);
  let json = "";
  for await (const chunk of all) {
    json += chunk;
    if (json.length > LIMITS.maxBytes)
      throw new UsageError(`${name} is too large: ${describeByteLimit(LIMITS)}`);
  }
  return { name, problems, ...rowsOfJson(json, name) };
}

/** Checks the rows against the stored table's columns, which are unknown in a blind run. */
export async function upsertsOf(
  source: TableSource,
  stored: string[] | undefined,
  { columnNames, integerColumns }: TableRules,
): Promise<{ edits: RowEdits; problems: Problems }> {
  const rules = { ...GENERAL_RULES, ...LIMITS, columnNames, integerColumns };
  const rows: string[][] = [];
  const { columns, problems } = await checkTable(source, { rules, key: stored?.[0] }, (_, batch) => {
    for (const cells of batch) rows.push(cells);
  });
  for (const column of columns)
    if (stored && !stored.includes(column)) problems.error(lacking("column", column, stored));
  problems.refuse(source.name);
  return { edits: new Map(rows.map((cells) => [cells[0] ?? "", rowOf(columns, cells)])), problems };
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
function rowsOfJson(text: string, name: string): Contents {
  const whole = tryParseJson(text);
  const lines = (): string[] => text.split("\n").filter((line) => line.trim());
  const rows = whole === undefined ? lines().map(tryParseJson) : [whole].flat();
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
  return contentsOf(columns, rows.map(cellsOf), 1);
}
