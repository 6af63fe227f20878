import { QueryError } from "../../dataprime/query-error.ts";
import { type Expression, type Span, textOf } from "../../dataprime/syntax.ts";
import type { Type } from "../../dataprime/types.ts";
import type { Relation } from "../relation.ts";
import type { Sql } from "../sql.ts";
import { convert, toJson } from "../values/convert.ts";
import type { Value } from "../values/value.ts";
import type { Checks } from "./checks.ts";
import { expectedValueAt } from "./undecided.ts";

/** A test of a field against values of another type. */
export interface Comparison {
  field: Expression;
  value: Value;
  others: readonly Value[];
  span: Span;
  /** It is `!=`, which holds when the types differ. */
  negated?: boolean;
}

/** Text that a number, a boolean, an array or an object could print as. */
const NOT_ONLY_TEXT = /^(?:true$|false$|[-\d[{])/;

const TYPE_NAMES: Partial<Record<Type, string>> = {
  string: "text",
  number: "a number",
  bool: "true or false",
  timestamp: "a timestamp",
  interval: "an interval",
  severity: "a severity",
};

/** Warns when a field has values, and none of them can be read as the type that it is compared with. */
export function checkComparable(comparison: Comparison, rows: Relation, checks: Checks): void {
  const { field: expression, value, others, span, negated } = comparison;
  const [other] = others;
  if (expression.kind !== "keypath" || expression.root === "$p" || !checks.isTyped(span) || !other) return;
  const isComparable =
    others.every(({ type }) => type === other.type) && comparableTest(value, other.type, others);
  // After a grouping, a second look at the rows would cost as much as the query.
  const { datasetRead } = rows;
  if (!isComparable || !datasetRead || !checks.isFirst(`compare ${textOf(expression.span)} ${other.type}`))
    return;
  const path = { root: expression.root, keys: expression.keys };
  const from = rows.isAsRead(path) ? rows.table : rows.from;

  checks.ofValues.push(async (probe) => {
    if (datasetRead.request.head !== undefined) return [];
    const [[comparable, start] = []] = await probe(
      `SELECT ${isComparable}, left(${toJson(value)}, 1) FROM ${from} WHERE (${value}) IS NOT NULL LIMIT 1`,
    );
    if (comparable !== false) return [];
    if ((await probe(`SELECT 1 FROM ${from} WHERE ${isComparable} LIMIT 1`)).length > 0) return [];
    const name = textOf(expression.span);
    const { held, hint } = describeValues(String(start), name);
    const isLevel = expectedValueAt(path) === "severity" && other.type !== "number";
    return [
      new QueryError(
        `${textOf(span)} ${negated ? "always holds" : "can never hold"}: ${name} holds ${held}, never ${TYPE_NAMES[other.type]}`,
        span,
        isLevel ? "use --level or $m.severity, which read every spelling of a level" : hint,
      ),
    ];
  });
}

/** BOOLEAN, or undefined when any value of the field could pass the comparison. */
function comparableTest(value: Value, type: Type, others: readonly Value[]): Sql | undefined {
  if (value.type !== "any" || TYPE_NAMES[type] === undefined) return undefined;
  if (type !== "string") return `(${convert(value, type)}) IS NOT NULL`;
  const isOnlyText = ({ details: { literal } }: Value): boolean =>
    typeof literal === "string" && !NOT_ONLY_TEXT.test(literal);
  return others.every(isOnlyText) ? `starts_with(${value}, '"')` : undefined;
}

/** From the first character of a value's JSON. The value itself is not shown, since it may be a secret. */
function describeValues(start: string, name: string): { held: string; hint?: string } {
  if (start === "{") return { held: "objects", hint: `compare one of its keys: ${name}.KEY` };
  if (start === "[") return { held: "arrays", hint: `test the elements with ${name}.arrayContains(…)` };
  if (start === '"') return { held: "text", hint: `see its values with cx facets ${name}` };
  return { held: start === "t" || start === "f" ? "true or false" : "numbers" };
}
