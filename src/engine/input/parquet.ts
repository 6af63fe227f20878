import { parseRecord } from "../../formats/json/lenient.ts";
import { messageOf, UsageError } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import type { Runtime } from "../../model/runtime.ts";
import { Session } from "../session.ts";
import { type Sql, sqlString } from "../sql.ts";
import { globFor } from "./cell-file.ts";

/** A Parquet file opened in a session. In `from`, `cx_row` stands for a whole row and `file_row_number` for its place. */
export interface ParquetTable {
  from: Sql;
  columns: string[];
}

export async function openParquet(path: string, session: Session): Promise<ParquetTable> {
  const from = `read_parquet(${sqlString(globFor(path))}, hive_partitioning = false) AS cx_row`;
  session.grant(path);
  // Times with a zone are written in the session's.
  await session.run("SET TimeZone = 'UTC'");
  const described = await session.run(`DESCRIBE SELECT * FROM ${from}`);
  return { from, columns: described.map(([name]) => String(name)) };
}

export function parquetColumn(name: string): Sql {
  return `cx_row."${name.replaceAll('"', '""')}"`;
}

/** The rows of a Parquet file as records, in its order. `rows` has the numbers of the wanted ones, from 0 and in order. */
export async function* readParquet(
  path: string,
  name: string,
  runtime: Runtime,
  rows?: readonly number[],
): AsyncIterable<JsonObject[]> {
  const session = new Session(runtime);
  try {
    const { from } = await openParquet(path, session);
    // DuckDB turns a long list into a join, which would lose the order.
    const where = rows ? `WHERE file_row_number IN (${rows}) ORDER BY file_row_number` : "";
    for await (const batch of session.stream(`SELECT to_json(cx_row) FROM ${from} ${where}`)) {
      yield batch.map(([row]) => parseRecord(String(row)) ?? { message: String(row) });
    }
  } catch (cause) {
    throw unreadable(name, cause, runtime);
  } finally {
    session.close();
  }
}

/**
 * Writes a Parquet file's rows to a temporary file of JSON Lines, which the readers can go through on every core. Columns
 * that `wants` refuses are left out. Returns the new file's path.
 */
export async function parquetToLines(
  path: string,
  name: string,
  wants: ((column: string) => boolean) | undefined,
  session: Session,
): Promise<string> {
  const target = session.scratchFile();
  try {
    const { from, columns } = await openParquet(path, session);
    const pairs = wants && columns.filter(wants).map((column) => [sqlString(column), parquetColumn(column)]);
    const record = pairs ? `json_object(${pairs})` : "to_json(cx_row)";
    await session.run(
      `COPY (SELECT ${record} FROM ${from}) TO ${sqlString(target)} (FORMAT csv, HEADER false, QUOTE '', ESCAPE '')`,
    );
    return target;
  } catch (cause) {
    throw unreadable(name, cause, session.runtime);
  }
}

function unreadable(name: string, cause: unknown, { signal }: Runtime): unknown {
  if (signal.aborted) return signal.reason;
  return new UsageError(`cannot read ${name} as Parquet: ${messageOf(cause).split("\n")[0]}`, { cause });
}
