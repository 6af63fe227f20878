import { messageOf } from "../../model/errors.ts";
import { getKey, type JsonObject } from "../../model/json.ts";
import type { Session } from "../session.ts";
import { type Sql, sqlString } from "../sql.ts";
import { canonicalJson, registerCanonical } from "./canonical.ts";
import { type ColumnTable, cellColumn, globFor } from "./cell-file.ts";
import { isIdentity } from "./cells.ts";
import { openParquet, parquetColumn } from "./parquet.ts";
import type { Part } from "./parts.ts";

/** JSON Lines or Parquet in which each record is a log's `$d`, as far as its start shows. */
export interface DirectFile {
  format: "jsonl" | "parquet";
  path: string;
  /** Its place among the files that are read. */
  index: number;
  /** The table needs a true `ordinal`. */
  numbered: boolean;
  /** Its first records. They change only the speed. */
  sample: readonly JsonObject[];
}

/** The number of records is known only if they are numbered. */
export interface DirectTable extends ColumnTable {
  count: number | undefined;
}

const NOT_AN_OBJECT = "cx: a line may be null";
/** What DuckDB says of a line that is not one JSON object with distinct keys. */
const UNCLEAN_LINE = new RegExp(`Malformed JSON|JSON transform error|maximum_object_size|${NOT_AN_OBJECT}`);

/** Whether a query stopped because DuckDB met a line that only the readers understand. */
export function isUncleanLine(error: unknown): boolean {
  return UNCLEAN_LINE.test(messageOf(error));
}

/**
 * Whether DuckDB can take these parts from a file by itself. Times, severities and labels are never among them, so
 * that the rules for those exist only in the readers.
 */
export function areOnlyKeys(parts: readonly Part[]): boolean {
  return parts.every((part) => part.of === "key" || isIdentity(part));
}

/**
 * Has DuckDB read top-level keys of a file, on every core. They come out as the readers would give them, or the query
 * stops at an unclean line. Undefined when the readers suit these keys better.
 */
export async function readDirectly(
  file: DirectFile,
  parts: readonly Part[],
  session: Session,
): Promise<DirectTable | undefined> {
  const keys = parts.flatMap(({ of, name }) => (of === "key" ? [name] : []));
  const canonicals = keys.flatMap(
    (key) => canonicalJson(file.sample.map((record) => getKey(record, key) ?? null)) ?? [],
  );
  if (canonicals.length < keys.length || (file.format === "jsonl" && !areColumnNames(keys))) return undefined;
  await registerCanonical(session);
  const values = canonicals.map((canonical, index) => `${canonical(`value${index}`)} AS key${index}`);
  const cells = parts.map(
    ({ of, name }, index) =>
      `, ${of === "key" ? `key${keys.indexOf(name)}` : "NULL::VARCHAR"} AS ${cellColumn(index)}`,
  );
  const { rows, count } = await (file.format === "parquet" ? fromParquet : fromJsonLines)(
    file,
    keys,
    values,
    session,
  );
  return {
    sql: `SELECT ${file.index}::BIGINT AS file, ordinal${cells.join("")} FROM (${rows})`,
    parts,
    count,
  };
}

interface Rows {
  /** A SELECT of `ordinal` and the values. */
  rows: Sql;
  count?: number;
}

async function fromJsonLines(
  { path, numbered }: DirectFile,
  keys: readonly string[],
  values: Sql[],
  session: Session,
): Promise<Rows> {
  const read = keys.length > 0 ? keys : ["none"];
  const names = read.map((_, index) => `value${index}`);
  const columns = read.map((key) => `${sqlString(key)}: 'JSON'`);
  // DuckDB takes the line `null` for an empty object, and the readers take it for a message.
  const check = keys.includes("message")
    ? `WHERE CASE WHEN coalesce(${names}) IS NULL THEN error('${NOT_AN_OBJECT}') ELSE true END`
    : "";
  const select = `SELECT ${values.join(", ") || "true"}
    FROM read_json(${sqlString(globFor(path))}, format = 'newline_delimited', compression = 'uncompressed',
      hive_partitioning = false, records = true, columns = {${columns}}) AS lines(${names}) ${check}`;
  session.grant(path);
  if (!numbered) return { rows: `SELECT NULL::BIGINT AS ordinal, * FROM (${select})` };
  // Every core can write a Parquet file, which numbers its rows. `row_number` would hold the scan to one core, and a
  // table would hold the values in memory.
  const copy = session.scratchFile();
  const [[count] = []] = await session.run(
    `COPY (${select}) TO ${sqlString(copy)} (FORMAT parquet, COMPRESSION uncompressed)`,
  );
  const rows = `SELECT file_row_number + 1 AS ordinal, * FROM read_parquet(${sqlString(globFor(copy))}, hive_partitioning = false)`;
  return { rows, count: Number(count) };
}

async function fromParquet(
  { path }: DirectFile,
  keys: readonly string[],
  values: Sql[],
  session: Session,
): Promise<Rows> {
  const { from, columns } = await openParquet(path, session);
  const json = keys.map(
    (key, index) => `, to_json(${columns.includes(key) ? parquetColumn(key) : "NULL"}) AS value${index}`,
  );
  const [[count] = []] = await session.run(`SELECT count(*) FROM ${from}`);
  const rows = `SELECT ${["ordinal", ...values]} FROM (SELECT file_row_number + 1 AS ordinal${json.join("")} FROM ${from})`;
  return { rows, count: Number(count) };
}

/** DuckDB's names for columns must differ in more than case. */
function areColumnNames(keys: readonly string[]): boolean {
  const names = keys.map((key) => key.toLowerCase());
  return new Set(names).size === names.length && names.every((name) => /^[\w@$.-]+$/.test(name));
}
