import { tooComplex } from "./failure.ts";
import type { Sql } from "./sql.ts";

/** DuckDB takes seconds and hundreds of megabytes to plan this much SQL, outside its memory limit. */
const MAX_LENGTH = 3_000_000;
const MAX_INLINED_LENGTH = 50_000;
const MAX_GROUPINGS = 10;
const MAX_COMPARED_COLUMNS = 200;

export function columnsIn(expression: Sql): Sql[] {
  return expression.match(/\b_c\d+\b/g) ?? [];
}

/** The named tables and the column names of one SQL statement. */
export class Statement {
  readonly #tables: (() => Promise<Sql>)[] = [];
  /** How long each column's expression is once the columns in it are replaced by theirs. */
  readonly #inlinedLengths = new Map<Sql, number>();

  newColumn(expression: Sql = ""): Sql {
    const column = `_c${this.#inlinedLengths.size}`;
    const length = columnsIn(expression).reduce(
      (sum, other) => sum + (this.#inlinedLengths.get(other) ?? 0),
      expression.length,
    );
    this.#inlinedLengths.set(column, length);
    return column;
  }

  /** Names a SELECT that is written only at the end, once it is known which columns are wanted from it. */
  addTable(select: () => Sql | Promise<Sql>): Sql {
    const name = `_t${this.#tables.length}`;
    this.#tables.push(async () => `${name} AS (${await select()})`);
    return name;
  }

  /** What must stand before this SELECT. A statement that is too long is refused before any more input is read. */
  async withClause(select: Sql): Promise<Sql> {
    const tables: Sql[] = [];
    let length = checkedLength(select.length);
    for (const table of this.#tables) {
      const sql = await table();
      length = checkedLength(length + sql.length);
      tables.push(sql);
    }
    return `WITH ${tables.join(",\n")}`;
  }

  /** The passes of DuckDB's optimizer that would take worse than linear time on this statement. */
  slowOptimizers(sql: Sql): string[] {
    // Moving a filter toward a scan inlines each column that it passes, and visits all under a grouping or window twice.
    const groupings = sql.match(/ GROUP BY | OVER \(/g)?.length ?? 0;
    const inlinesTooMuch = [...this.#inlinedLengths.values()].some((length) => length > MAX_INLINED_LENGTH);
    return [
      ...(groupings > MAX_GROUPINGS || inlinesTooMuch ? ["filter_pushdown"] : []),
      ...(this.#inlinedLengths.size > MAX_COMPARED_COLUMNS ? ["common_subexpressions"] : []),
    ];
  }
}

function checkedLength(length: number): number {
  if (length > MAX_LENGTH) throw tooComplex();
  return length;
}
