import type { Keypath, Root } from "../model/keypath.ts";
import type { Row } from "../model/row.ts";
import type { Attachment } from "./checks/joins.ts";
import type { DatasetRead } from "./dataset-read.ts";
import { type Document, EMPTY, readAt, writeAt } from "./document.ts";
import type { Sql } from "./sql.ts";
import { columnsIn, type Statement } from "./statement.ts";
import { sortKeys } from "./values/compare.ts";
import type { Value } from "./values/value.ts";

export type Roots = Record<Root, Document>;

export const NO_ROOTS: Roots = { $d: EMPTY, $m: EMPTY, $l: EMPTY };

interface Parts {
  from: Sql;
  kind: Row["kind"];
  roots: Roots;
  /** ORDER BY terms that put the rows in their order. Asked for only when that matters. */
  naturalOrder(): Sql[];
  /** Set when the rows come straight from a dataset. */
  datasetRead?: DatasetRead;
}

/**
 * The rows between two commands. Each step wraps the SQL so far and keeps every column, since DuckDB drops those that
 * nothing reads. Sorting waits until the order is needed.
 */
export class Relation {
  kind: Row["kind"];
  roots: Roots;
  readonly datasetRead: DatasetRead | undefined;
  /** What the rows were before any command, for a FROM clause. */
  readonly table: Sql;
  readonly attachments: Attachment[] = [];
  #from: Sql;
  /** New columns that do not use each other, and so can share one SELECT. */
  readonly #pending = new Map<Sql, Sql>();
  readonly #naturalOrder: () => Sql[];
  #sortTerms: Sql[] = [];
  /** What orders the rows that a join or `explode` made of one row. */
  readonly #ties: Sql[] = [];
  /** DuckDB already yields the rows in order. */
  #arranged: boolean;
  /** No command has yet dropped or added any of the dataset's rows. */
  #complete = true;

  constructor(
    readonly statement: Statement,
    { from, kind, roots, naturalOrder, datasetRead }: Parts,
  ) {
    this.table = from;
    this.#from = from;
    this.kind = kind;
    this.roots = roots;
    this.datasetRead = datasetRead;
    this.#naturalOrder = naturalOrder;
    this.#arranged = datasetRead !== undefined;
  }

  /** What a FROM clause can name. */
  get from(): Sql {
    this.#flush();
    return this.#from;
  }

  #flush(): void {
    if (this.#pending.size === 0) return;
    const columns = Array.from(this.#pending, ([column, sql]) => `${sql} AS ${column}`);
    this.#from = `(SELECT *, ${columns} FROM ${this.#from})`;
    this.#pending.clear();
  }

  read(root: Root, keys: Keypath["keys"]): Value {
    return readAt(this.roots[root], keys);
  }

  /** Whether this keypath still holds what the dataset gave. */
  isAsRead({ root, keys }: Keypath): boolean {
    const original = this.datasetRead?.roots()[root];
    return original !== undefined && readAt(original, keys).sql === this.read(root, keys).sql;
  }

  write({ root, keys }: { root: Root; keys: readonly string[] }, value: Value, when?: Sql): void {
    const condition = when && this.define(when);
    this.setRoot(root, writeAt(this.roots[root], keys, this.store(value), condition));
  }

  setRoot(root: Root, document: Document): void {
    this.roots = { ...this.roots, [root]: document };
  }

  /** Adds a column, and gives its name. */
  define(sql: Sql): Sql {
    if (/^_c\d+$/.test(sql)) return sql;
    const column = this.statement.newColumn(sql);
    if (columnsIn(sql).some((used) => this.#pending.has(used))) this.#flush();
    this.#pending.set(column, sql);
    return column;
  }

  /** The value as a column, which can be used again and again. */
  store(value: Value): Value {
    return value.movedTo((sql) => this.define(sql));
  }

  filter(condition: Sql): void {
    this.#from = `(SELECT * FROM ${this.from} WHERE ${condition})`;
    this.#complete = false;
  }

  /** ORDER BY terms for a value. Nulls come last in both directions. */
  termsFor(value: Value, descending: boolean): Sql[] {
    if (value.details.literal !== undefined) return [];
    return sortKeys(this.store(value)).map((key) => `${key} ${descending ? "DESC" : "ASC"} NULLS LAST`);
  }

  /** A stable sort: the order so far breaks the ties. */
  sort(terms: Sql[]): void {
    this.#sortTerms = [...terms, ...this.#sortTerms];
    this.#arranged = false;
  }

  /** Terms that give the rows' order in full. */
  orderTerms(): Sql[] {
    const terms = [...this.#sortTerms, ...this.#naturalOrder(), ...this.#ties];
    return terms.length > 0 ? terms : ["(NULL::INTEGER)"];
  }

  /** Adds a column that numbers the rows in order. */
  numberRows(): Sql {
    const column = this.define(`row_number() OVER (ORDER BY ${this.orderTerms()})`);
    this.shuffle();
    return column;
  }

  /** Puts the rows in order and keeps the first `count`, which may be `Infinity`. */
  limit(count: number): void {
    if (this.#arranged && this.#sortTerms.length === 0)
      this.datasetRead?.keepOrder(this.#complete ? count : Infinity);
    const terms = this.#arranged ? [] : this.orderTerms();
    const clauses = [
      terms.length > 0 && `ORDER BY ${terms}`,
      Number.isFinite(count) && `LIMIT ${count}`,
    ].filter(Boolean);
    this.#from = `(SELECT * FROM ${this.from} ${clauses.join(" ")})`;
    this.#arranged = true;
    this.#complete = false;
  }

  /** Continues from SQL that has multiplied or dropped rows. `ties` orders those that came from the same row. */
  continueFrom(from: Sql, ties: Sql[] = []): void {
    this.#ties.push(...ties);
    this.#from = from;
    this.#complete = false;
  }

  /** Notes that a join or a window has left the rows in no order. */
  shuffle(): void {
    this.#arranged = false;
  }
}
