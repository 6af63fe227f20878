import { QueryError } from "../../dataprime/query-error.ts";
import { type CommandOf, fingerprint, type Path, type Target, textOf } from "../../dataprime/syntax.ts";
import type { Root } from "../../model/keypath.ts";
import type { Checks } from "../checks/checks.ts";
import { checkJoinKeys, checkMatches, RIGHT_SIDE } from "../checks/joins.ts";
import {
  asMap,
  baseOf,
  type Document,
  documentOn,
  listedEntries,
  mergeObjects,
  readAt,
} from "../document.ts";
import type { ExpressionCompiler } from "../expression.ts";
import { Relation } from "../relation.ts";
import { mapList, type Sql } from "../sql.ts";
import { matchKey } from "../values/compare.ts";
import { toJson, toText, unify } from "../values/convert.ts";
import { integer, json, shaped, Value } from "../values/value.ts";
import { writeWhere } from "./reshape.ts";

/** The right-hand side of a join, cut down to columns of ours so that no name is on both sides. */
class RightSide {
  readonly #columns: Sql[] = [];
  readonly table: Sql;

  constructor(readonly rows: Relation) {
    this.table = rows.statement.addTable(() => `SELECT ${this.#columns} FROM ${rows.from}`);
  }

  column(sql: Sql): Sql {
    const column = this.rows.statement.newColumn(sql);
    this.#columns.push(`${sql} AS ${column}`);
    return column;
  }

  /** Null where no row matched, even if it is a constant. */
  value(value: Value): Value {
    const { exact } = value.details;
    return exact ? integer(this.column(exact)) : shaped(value.shape, this.column(value.sql));
  }

  document(): Value {
    return this.value(this.rows.read("$d", []));
  }
}

export function join(
  { type, on, using, target, span }: CommandOf<"join">,
  { rows: left, surroundings: { checks } }: ExpressionCompiler,
  rightRows: Relation,
): void {
  const right = new RightSide(rightRows);
  const pairs = [...on, ...using.map((key): [Path, Path] => [key, key])];
  const condition = pairs.map((pair) => equality(pair, left, right, checks)).join(" AND ") || "true";
  const position = right.column(rightRows.numberRows());
  const own = type === "full" ? left.store(left.read("$d", [])) : undefined;
  const blank = own && blankRow(left, own);
  const before = left.from;

  left.continueFrom(
    `(SELECT * FROM ${before} ${type === "cross" ? "inner" : type} JOIN ${right.table} ON ${condition})`,
    [position],
  );
  left.shuffle();
  const hint = "keys match only when they print the same, in the same case";
  if (pairs.length > 0)
    checkMatches({ span, before, matched: condition, reason: "the join matched no row", hint }, left, checks);
  if (own) {
    left.write({ root: "$d", keys: [] }, shaped(own.shape, `coalesce(${own}, ${blank})`));
    for (const key of using)
      writeWhere(left, key, right.value(rightRows.read(key.root, key.keys)), `${own} IS NULL`);
  }
  left.write(target, right.document());
  left.attachments.push({ target, rows: rightRows, name: RIGHT_SIDE, document: rightRows.read("$d", []) });
}

/** An object with every key that the rows have, all null. The rows are read twice for it, so they get a name. */
function blankRow(rows: Relation, document: Value): Sql {
  const { from } = rows;
  rows.continueFrom(rows.statement.addTable(() => `SELECT * FROM ${from}`));
  const keys = `SELECT DISTINCT unnest(json_keys(${document})) AS name FROM ${rows.from}`;
  return `(SELECT to_json(map_from_entries(list({'key': name, 'value': NULL::JSON} ORDER BY name))) FROM (${keys}))`;
}

function equality([first, second]: [Path, Path], left: Relation, right: RightSide, checks: Checks): Sql {
  if (first.side && first.side === second.side) {
    throw new QueryError(
      `both keypaths are on the ${first.side}`,
      second.span,
      "compare left=>key with right=>key",
    );
  }
  const key = (rows: Relation, { root, keys, span }: Path): Sql => {
    if (root === "$p") throw new QueryError(`${textOf(span)} is on neither side of the join`, span);
    return matchKey(rows.read(root, keys));
  };
  const [a, b] = first.side === "right" || second.side === "left" ? [second, first] : [first, second];
  const rightKey = right.column(key(right.rows, b));
  const isAssigned = a.side || b.side || fingerprint(a) === fingerprint(b);
  checkJoinKeys({ left, right: right.rows, keys: [a, b], mayBeSwapped: !isAssigned }, checks);
  if (isAssigned) {
    return `${left.define(key(left, a))} = ${rightKey}`;
  }

  // With no schema, only the data can tell that the keypaths were written the other way round.
  const swapped = `(SELECT count(${rightKey}) = 0 FROM ${right.table})`;
  const leftKey = left.define(`CASE WHEN ${swapped} THEN ${key(left, b)} ELSE ${key(left, a)} END`);
  const otherKey = right.column(
    `CASE WHEN count(${key(right.rows, b)}) OVER () = 0 THEN ${key(right.rows, a)} END`,
  );
  return `${leftKey} = coalesce(${rightKey}, ${otherKey})`;
}

export function stitch({ target, merge }: CommandOf<"stitch">, left: Relation, rightRows: Relation): void {
  const right = new RightSide(rightRows);
  const [position, rightPosition] = [left.numberRows(), right.column(rightRows.numberRows())];
  left.continueFrom(
    `(SELECT * FROM ${left.from} FULL JOIN ${right.table} ON ${position} = ${rightPosition})`,
  );
  left.sort([`coalesce(${position}, ${rightPosition})`]);
  if (merge) mergeDeeply(left, target, right, rightRows.roots.$d);
  else left.write(target, right.document());
}

function mergeDeeply(left: Relation, target: Target, right: RightSide, document: Document): void {
  const entries = listedEntries(document);
  for (const [key, inner] of entries ?? [])
    mergeDeeply(left, { ...target, keys: [...target.keys, key] }, right, inner);
  if (entries) return;
  const value = right.value(readAt(document, []));
  if (value.type !== "any" && value.type !== "object") left.write(target, value);
  else {
    const old = left.store(left.read(target.root, target.keys));
    left.write(
      target,
      json(
        `CASE WHEN ${value} IS NULL THEN ${toJson(old)} ELSE json_merge_patch(${toJson(old)}, ${value}) END`,
      ),
    );
  }
}

export function enrich(command: CommandOf<"enrich">, compiler: ExpressionCompiler, table: Relation): void {
  const { target, span } = command;
  const left = compiler.rows;
  const key = compiler.compile(command.value);
  const document = table.store(table.read("$d", []));
  const name = table.datasetRead?.scan.keyColumn;
  const first =
    name === undefined ? json(`(json_extract(${document}, '$.*')::JSON[])[1]`) : table.read("$d", [name]);
  const firstColumn = table.define(matchKey(first));
  const rank = `row_number() OVER (PARTITION BY ${firstColumn} ORDER BY ${table.orderTerms()})`;
  table.continueFrom(`(SELECT * FROM ${table.from} QUALIFY ${rank} = 1)`);

  const right = new RightSide(table);
  const texts = mapList(
    `map_entries(${asMap(document.sql)})`,
    (entry) => `{'key': ${entry}['key'], 'value': ${toText(json(`${entry}['value']`))}}`,
  );
  const row = right.value(new Value("object", `to_json(try(map_from_entries(${texts})))`));
  const condition = `${left.define(matchKey(key))} = ${right.column(firstColumn)}`;
  const before = left.from;
  left.continueFrom(`(SELECT * FROM ${before} LEFT JOIN ${right.table} ON ${condition})`);
  left.shuffle();
  const tableName = `table '${command.table}'`;
  const reason = `enrich found no value of ${textOf(command.value.span)} in ${tableName}`;
  const hint = `it looks in ${name === undefined ? "the first column" : `the column '${name}'`}, and case matters`;
  checkMatches({ span, before, matched: condition, reason, hint }, left, compiler.surroundings.checks);
  left.write(target, mergeObjects(left.read(target.root, target.keys), row));
  left.attachments.push({ target, rows: table, name: tableName, document });
}

/** Like a scan, a union gains a column whenever a later command reads a part of its rows. */
export function union(first: Relation, second: Relation): Relation {
  const { statement } = first;
  const sides = [first, second];
  const columns: { name: Sql; each: Sql[] }[] = [];
  const column = (each: Sql[]): Sql => {
    const name = statement.newColumn(each.join());
    columns.push({ name, each });
    return name;
  };
  const side = column(["0", "1"]);
  const read = (root: Root, keys: string[]): Value =>
    unify(
      sides.map((rows) => rows.read(root, keys)),
      column,
    );
  const rootOf = (root: Root): Document =>
    documentOn(
      baseOf(
        (name) => read(root, [name]),
        () => read(root, []),
      ),
    );
  const select = (rows: Relation, index: number): Sql =>
    `SELECT ${columns.map(({ name, each }) => `${each[index]} AS ${name}`)} FROM ${rows.from}`;

  let position: Sql | undefined;
  return new Relation(statement, {
    from: statement.addTable(() => sides.map(select).join(" UNION ALL ")),
    kind: sides.some(({ kind }) => kind === "event") ? "event" : "aggregate",
    roots: { $d: rootOf("$d"), $m: rootOf("$m"), $l: rootOf("$l") },
    naturalOrder() {
      position ??= column(sides.map((rows) => rows.numberRows()));
      return [side, position];
    },
  });
}
