import type { Root } from "../model/keypath.ts";
import type { Severity } from "../model/severity.ts";
import type { Duration, Instant } from "../model/time.ts";
import type { LuceneQuery } from "./lucene.ts";

/** Where a node was written. One pipeline may be put together from several texts. */
export interface Span {
  text: string;
  start: number;
  end: number;
}

type Located<T> = T & { span: Span };

export type CastType = "string" | "number" | "bool" | "timestamp" | "interval" | "array" | "object";
export type Arithmetic = "+" | "-" | "*" | "/" | "%";
export type Comparison = "==" | "!=" | "<" | "<=" | ">" | ">=";
export type BinaryOperator = Arithmetic | Comparison | "~" | "~~";

export type Literal = Located<
  | { kind: "null" }
  | { kind: "bool"; value: boolean }
  | { kind: "number"; value: number | bigint }
  | { kind: "string"; value: string }
  | { kind: "regexp"; value: string }
  | { kind: "interval"; value: Duration }
  | { kind: "timestamp"; value: Instant }
  | { kind: "severity"; value: Severity }
>;

export type Path = Located<{
  kind: "keypath";
  root: Root | "$p";
  keys: (string | number)[];
  /** `left=>` or `right=>`, in a join condition. */
  side?: "left" | "right";
}>;

/** A keypath that a command writes to or removes. */
export type Target = Located<{ kind: "keypath"; root: Root; keys: string[] }>;

/** `x.f(y)` is stored as `f(x, y)`. */
export type Call = Located<{
  kind: "call";
  name: string;
  nameSpan: Span;
  args: Expression[];
  named: Located<{ name: string; value: Expression }>[];
}>;

export type Case = Located<{
  kind: "case";
  /** In a shorthand such as `case_equals`, each clause's `when` is the right operand of this test. */
  test?: { subject: Expression; operator: "==" | ">" | "<" | "~" | "contains" };
  clauses: { when: Expression; value: Expression }[];
  otherwise?: Expression;
}>;

export type Binary = Located<{
  kind: "binary";
  operator: BinaryOperator;
  left: Expression;
  right: Expression;
}>;

export type Expression =
  | Literal
  | Path
  | Call
  | Case
  | Binary
  | Located<
      | { kind: "and" | "or"; operands: Expression[] }
      | { kind: "not" | "negate"; operand: Expression }
      | { kind: "cast"; operand: Expression; type: CastType }
      | { kind: "index"; operand: Expression; key: Expression }
      | { kind: "template" | "array"; items: Expression[] }
      | { kind: "subquery"; pipeline: Pipeline }
    >;

/** A column of a result. Without an alias, `nameItems` names it. */
export interface Item {
  expression: Expression;
  alias?: Target;
}

export interface SortKey {
  expression: Expression;
  descending: boolean;
}

export interface Conversion {
  target: Target;
  type: CastType;
}

export type TimeClause = Located<
  | { kind: "last" | "timeshifted"; interval: Expression }
  | { kind: "between"; start: Expression; end: Expression }
  | { kind: "around"; time: Expression; interval?: Expression }
>;

export type Source = Located<{
  /** Without the `default/` or `enrichments/` dataspace. */
  dataset: string;
  /** As in `logs(teamId=123)`. */
  parameters: Call["named"];
  time?: TimeClause;
}>;

/** What `create` does when its keypath exists, is missing or changes type. Writing is the default. */
export type WritePolicy = Partial<Record<"exists" | "missing" | "changed", "skip" | "fail">>;

/**
 * Commands that say the same thing share a node:
 * - `filter`: `block`, `find`, `wildfind`
 * - `create`: `replace`, `roundtime`
 * - `groupby`: `count`, `countby`, `distinct`, `aggregate`
 * - `top`: `bottom`
 */
export type Command = Located<
  | { kind: "filter"; condition: Expression }
  | { kind: "lucene"; text: string; query: LuceneQuery }
  | { kind: "limit"; count: number }
  | { kind: "orderby"; keys: SortKey[] }
  | { kind: "dedupeby"; keys: Expression[]; keep: number; order: SortKey[] }
  | { kind: "choose"; items: Item[] }
  | { kind: "create"; target: Target; value: Expression; policy: WritePolicy }
  | { kind: "move"; from: Target; target: Target }
  | { kind: "remove"; targets: Target[] }
  | { kind: "convert"; conversions: Conversion[] }
  | { kind: "redact"; target: Target; pattern: Expression; replacement: string }
  | { kind: "extract"; value: Expression; target: Target; extractor: Call; conversions: Conversion[] }
  | { kind: "explode"; value: Expression; target: Target; preserve: boolean }
  | { kind: "enrich"; value: Expression; target: Target; table: string }
  | { kind: "groupby"; keys: Item[]; aggregates: Item[]; countOrder?: "asc" | "desc" }
  | { kind: "multigroupby"; sets: Item[][]; aggregates: Item[] }
  | { kind: "top"; count: number; items: Item[]; by: Item; descending: boolean }
  | { kind: "join"; type: JoinType; right: Pipeline; on: [Path, Path][]; using: Target[]; target: Target }
  | { kind: "union"; right: Pipeline }
  | { kind: "stitch"; right: Pipeline; target: Target; merge: boolean }
>;

export type JoinType = "left" | "inner" | "full" | "cross";
export type CommandOf<Kind extends Command["kind"]> = Extract<Command, { kind: Kind }>;

export interface Pipeline {
  source?: Source;
  commands: Command[];
}

/** The expressions directly inside one. A subquery is a scope of its own and has none. */
export function childrenOf(expression: Expression): Expression[] {
  switch (expression.kind) {
    case "call":
      return [...expression.args, ...expression.named.map(({ value }) => value)];
    case "case": {
      const { test, clauses, otherwise } = expression;
      const parts = [test?.subject, ...clauses.flatMap(({ when, value }) => [when, value]), otherwise];
      return parts.filter((part) => part !== undefined);
    }
    case "binary":
      return [expression.left, expression.right];
    case "and":
    case "or":
      return expression.operands;
    case "not":
    case "negate":
    case "cast":
      return [expression.operand];
    case "index":
      return [expression.operand, expression.key];
    case "template":
    case "array":
      return expression.items;
    default:
      return [];
  }
}

/** The subqueries that stand as values anywhere in a command. */
export function subqueriesOf(command: Command): Pipeline[] {
  const search = (node: unknown): Pipeline[] => {
    if (typeof node !== "object" || node === null || "commands" in node) return [];
    return "pipeline" in node ? [node.pipeline as Pipeline] : Object.values(node).flatMap(search);
  };
  return search(command);
}

/** Equal for two expressions that differ only in how and where they were written. */
export function fingerprint(expression: Expression): string {
  return JSON.stringify(expression, (key, value: unknown) => {
    if (key === "span" || key === "nameSpan") return undefined;
    return typeof value === "bigint" ? String(value) : value;
  });
}

export function textOf({ text, start, end }: Span): string {
  return text.slice(start, end);
}
