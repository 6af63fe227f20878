import type { Sql } from "./sql.ts";

/** The named tables and the column names of one SQL statement. */
export class Statement {
  readonly #tables: (() => Promise<Sql>)[] = [];
  #columns = 0;

  newColumn(): Sql {
    return `_c${++this.#columns}`;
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
}
