import { appendFileSync } from "node:fs";
import { CxError, reasonOf } from "../../model/errors.ts";
import type { Session } from "../session.ts";
import { type Sql, sqlString } from "../sql.ts";
import { type Part, typeOf } from "./parts.ts";

/**
 * A SELECT with a row for each event and the columns `file` (the place of its file among those that are read),
 * `ordinal` (its number in that file, from 1) and a `cellColumn` for each part.
 */
export interface ColumnTable {
  sql: Sql;
  parts: readonly Part[];
}

export function cellColumn(index: number): Sql {
  return `cell${index}`;
}

/** DuckDB reads buffers of four lines' length in parallel, and is slow when they are very small. */
const MIN_LINE_LIMIT = 256 * 1024;
/** A chunk whose lines repeat has a few hundred bytes of cells, which take less time to copy than to write. */
const LEAST_WRITE = 64 * 1024;

/** A temporary file of the lines that a `CellWriter` gives. */
export class CellFile {
  /** Some lines stand for several events, and so none has a number. */
  hasRepeats = false;
  #path: string | undefined;
  #longestPiece = 0;
  readonly #unwritten: Uint8Array[] = [];
  #unwrittenSize = 0;
  /** By the number of a chunk: its file, and how many of that file's events come before it. */
  readonly #files: number[] = [];
  readonly #before: number[] = [];

  constructor(
    private readonly session: Session,
    readonly parts: readonly Part[],
  ) {}

  get unusedChunk(): number {
    return this.#files.length;
  }

  startChunk(chunk: number, file: number, before: number): void {
    this.#files[chunk] = file;
    this.#before[chunk] = before;
  }

  /** Adds whole lines. */
  append(lines: Uint8Array): void {
    this.#longestPiece = Math.max(this.#longestPiece, lines.length);
    this.#unwritten.push(lines);
    this.#unwrittenSize += lines.length;
    if (this.#unwrittenSize >= LEAST_WRITE) this.#write();
  }

  /** Returns the file's path. */
  #write(): string {
    this.#path ??= this.session.scratchFile();
    const bytes = Buffer.concat(this.#unwritten.splice(0));
    this.#unwrittenSize = 0;
    try {
      appendFileSync(this.#path, bytes);
      return this.#path;
    } catch (cause) {
      throw new CxError(`cannot keep the query's fields in a temporary file: ${reasonOf(cause)}`, {
        hint: "set TMPDIR to a folder with more room",
        cause,
      });
    }
  }

  table(): ColumnTable {
    const path = this.#write();
    const { parts } = this;
    const types = parts.map(
      (part, index) => `, ${cellColumn(index)}: '${typeOf(part) === "BIGINT" ? "BIGINT" : "VARCHAR"}'`,
    );
    const lineLimit = Math.max(this.#longestPiece + 1, MIN_LINE_LIMIT);
    const ordinal = this.hasRepeats
      ? "unnest(range(coalesce(number, 1)))"
      : `${byChunk(this.#before)} + number`;
    const sql = `SELECT ${byChunk(this.#files)} AS file, ${ordinal} AS ordinal${cellsOf(parts)}
      FROM read_csv(${sqlString(globFor(path))}, columns = {chunk: 'INTEGER', number: 'BIGINT'${types.join("")}},
        delim = '\\t', quote = '', escape = '', new_line = '\\n', header = false, auto_detect = false,
        hive_partitioning = false, max_line_size = ${lineLimit}, buffer_size = ${4 * lineLimit})`;
    return { sql, parts };
  }
}

function byChunk(values: readonly number[]): Sql {
  const distinct = new Set(Object.values(values));
  if (distinct.size <= 1) return `${[...distinct][0] ?? 0}::BIGINT`;
  // DuckDB casts a long list from text much faster than it parses one.
  return `('[${Array.from(values, (value = 0) => value)}]'::BIGINT[])[chunk + 1]`;
}

function cellsOf(parts: readonly Part[]): Sql {
  return parts.map((_, index) => `, ${cellColumn(index)}`).join("");
}

/** DuckDB takes every path as a glob. */
export function globFor(path: string): string {
  return path.replace(/[*?[]/g, "[$&]");
}

/** Writes tables of one file and the same parts, one after another, to a temporary Parquet file. */
export async function writeParquet(tables: readonly ColumnTable[], session: Session): Promise<string> {
  const path = session.scratchFile();
  const rows = tables.map(({ sql, parts }) => `SELECT ordinal${cellsOf(parts)} FROM (${sql})`);
  await session.run(`COPY (${rows.join(" UNION ALL ")}) TO ${sqlString(path)} (FORMAT parquet)`);
  return path;
}

/** What `writeParquet` wrote, or its first `count` rows. */
export function parquetTable(
  path: string,
  parts: readonly Part[],
  file: number,
  count?: number,
): ColumnTable {
  const sql = `SELECT ${file}::BIGINT AS file, ordinal${cellsOf(parts)}
    FROM read_parquet(${sqlString(globFor(path))}, hive_partitioning = false)`;
  return { sql: count === undefined ? sql : `${sql} WHERE ordinal <= ${count}`, parts };
}
