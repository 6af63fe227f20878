import { getKey, type Json, toText } from "../../model/json.ts";
import { plural } from "../../model/plural.ts";
import type { TableInfo } from "../../model/table.ts";
import { bareInfo, type Table } from "../tables.ts";
import { listAt } from "./lists.ts";

export const API = "/api/v2/reference-tables";

export interface DatadogTable extends Table {
  /** The schema's fields as Datadog has them, to send back when a column is added. */
  fields: Json[];
}

export function pathOf({ id }: TableInfo): string {
  return `${API}/tables/${encodeURIComponent(String(id))}`;
}

export function tableOf(wire: Json): DatadogTable {
  const attributes = getKey(wire, "attributes");
  const text = (key: string): string => toText(getKey(attributes, key) ?? "");
  const schema = getKey(attributes, "schema");
  const fields = listAt(schema, "fields");
  const namesOf = (some: Json[]): string[] => some.map((field) => toText(getKey(field, "name") ?? ""));
  const keys = listAt(schema, "primary_keys").map(toText);
  const rowCount = getKey(attributes, "row_count");
  const importError = importErrorOf(getKey(attributes, "file_metadata"));
  const info: TableInfo = {
    ...bareInfo(text("table_name")),
    id: toText(getKey(wire, "id") ?? ""),
    description: text("description"),
    primary_key: keys[0] ?? null,
    columns: [...new Set([...keys, ...namesOf(fields)])],
    row_count: typeof rowCount === "number" ? rowCount : null,
    updated_at: text("updated_at") || null,
    status: text("status"),
    ...(importError && { import_error: importError }),
    source: text("source"),
    tags: listAt(attributes, "tags").map(toText),
    integer_columns: namesOf(fields.filter((field) => getKey(field, "type") === "INT32")),
  };
  return { info, fields, revision: `${info.id} ${info.updated_at} ${info.row_count}` };
}

function importErrorOf(metadata: Json | undefined): string {
  const rows = Number(getKey(metadata, "error_row_count") ?? 0);
  const words = ["error_type", "error_message"].map((key) => toText(getKey(metadata, key) ?? ""));
  return [rows > 0 && `${plural(rows, "row")} failed`, ...words].filter(Boolean).join(": ");
}

/** The statuses are an open set, so one that names neither an end nor a failure is taken as work in progress. */
export function isImporting({ status }: TableInfo): boolean {
  return Boolean(status) && !/DONE|ERROR|FAIL/.test(status ?? "");
}
