import type { Sql } from "./sql.ts";

const MAX_INLINED_LENGTH = 50_000;
const MAX_GROUPINGS = 10;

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

  async withClause(): Promise<Sql> {
    const tables: Sql[] = [];
    for (const table of this.#tables) tables.push(await table());
    return `WITH ${tables.join(",\n")}`;
  }

  /**
   * Whether moving filters toward the scans would take DuckDB exponential time. It inlines each column that a filter
   * passes, and visits everything under a grouping or a window twice.
   */
  defeatsPushdown(sql: Sql): boolean {
    const groupings = sql.match(/ GROUP BY | OVER \(/g)?.length ?? 0;
    return (
      groupings > MAX_GROUPINGS ||
      [...this.#inlinedLengths.values()].some((length) => length > MAX_INLINED_LENGTH)
    );
  }
}
