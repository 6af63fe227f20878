import type { Comparison } from "../../dataprime/syntax.ts";
import type { Type } from "../../dataprime/types.ts";
import { SEVERITIES } from "../../model/severity.ts";
import { type Sql, share, sqlList, sqlString } from "../sql.ts";
import { canonical, convert, jsonNumber, toJson, toText } from "./convert.ts";
import { bool, json, type Value } from "./value.ts";

/** Two values of different types are compared as whichever comes first here. */
const PREFERENCE: readonly Type[] = ["severity", "timestamp", "interval", "number", "bool", "string"];

export function compare(operator: Comparison, left: Value, right: Value): Value {
  if (operator === "==") return equalsAny(left, [right]);
  if (operator === "!=") return bool(`(NOT ${equalsAny(left, [right])})`);
  return bool(`coalesce(${ordering(operator, left, right)}, false)`);
}

export function equalsAny(subject: Value, candidates: readonly Value[]): Value {
  if (subject.type === "null") return anyOf(candidates.map(isNull));
  const byKey = new Map<Key, Value[]>();
  for (const candidate of candidates.filter(({ type }) => type !== "null")) {
    const key = equalityKey(subject, candidate);
    byKey.set(key, byKey.get(key) ?? []);
    byKey.get(key)?.push(candidate);
  }
  const includesNull = candidates.some(({ type }) => type === "null");
  const tests = (value: Value): Value =>
    anyOf([
      ...[...byKey].map(([key, group]) => {
        const keys = group.map(key);
        return `coalesce(${keys.length > 1 ? `list_contains(${sqlList(keys)}, ${key(value)})` : `${key(value)} = ${keys[0]}`}, false)`;
      }),
      ...(includesNull ? [isNull(value)] : []),
    ]);
  return byKey.size + Number(includesNull) > 1
    ? bool(subject.share((value) => tests(value).sql))
    : tests(subject);
}

function anyOf(tests: Sql[]): Value {
  return bool(`(${tests.join(" OR ")})`);
}

/** The language compares only scalars with null: for an object the answer is itself null. */
function isNull(value: Value): Sql {
  if (value.type !== "any" && value.type !== "object") return `(${value}) IS NULL`;
  return share(
    value,
    (text) => `CASE WHEN ${text} IS NULL THEN true WHEN NOT starts_with(${text}, '{') THEN false END`,
  );
}

/** What a value is compared by. */
type Key = (value: Value) => Sql;

const TYPED_KEYS = new Map(
  PREFERENCE.map((type): [Type, Key] => [type, (value) => convert(value, type).sql]),
);

function equalityKey(left: Value, right: Value): Key {
  if (hasLongDigits(left) || hasLongDigits(right)) return matchKey;
  // No number, boolean or container is spelled like this string, so the field need not be unquoted.
  const { literal } = right.details;
  if (
    left.type === "any" &&
    right.type === "string" &&
    /^(?!true$|false$)[^-\d[{]/.test(String(literal ?? ""))
  )
    return toJson;
  return TYPED_KEYS.get(comparedAs(left, right)) ?? matchKey;
}

function hasLongDigits({ type, details }: Value): boolean {
  return type === "number" && typeof details.literal === "bigint";
}

function comparedAs(left: Value, right: Value): Type {
  return PREFERENCE.find((type) => type === left.type || type === right.type) ?? "any";
}

/** VARCHAR that is the same for equal values of any type, so the number 7 finds the `"7"` of a CSV table. */
export function matchKey(value: Value): Sql {
  if (value.type === "timestamp") return `(${value})::VARCHAR`;
  return toText(value.details.origin ?? value);
}

function ordering(operator: Comparison, left: Value, right: Value): Sql {
  const type = comparedAs(left, right);
  const as = (key: Key, a: Value, b: Value): Sql => `${key(a)} ${operator} ${key(b)}`;
  if (type === "number" && (hasLongDigits(left) || hasLongDigits(right))) {
    return as((value) => `try_cast(${matchKey(value)} AS DECIMAL(38, 9))`, left, right);
  }
  if (type !== "any") return as((value) => rank(convert(value, type)), left, right);
  return left.share((a) =>
    right.share((b) => {
      const numeric = `coalesce(${jsonNumber(toJson(a))}, ${jsonNumber(toJson(b))}) IS NOT NULL`;
      return `CASE WHEN ${numeric} THEN ${as((value) => convert(value, "number").sql, a, b)} ELSE ${as(toText, a, b)} END`;
    }),
  );
}

function rank(value: Value): Sql {
  if (value.type === "severity") return `list_position(${sqlList(SEVERITIES.map(sqlString))}, ${value})`;
  return value.details.exact ?? `(${value})`;
}

/**
 * What to sort a value by, most significant first. A field's numbers come before its text, which also tells apart
 * integers too long for a DOUBLE. The value is repeated, so it must be a column or a variable.
 */
export function sortKeys(value: Value): Sql[] {
  if (value.type !== "any") return [value.type === "array" ? toText(value) : rank(value)];
  const isShortNumber = `${value}::VARCHAR BETWEEN '-' AND ':' AND strlen(${value}) < 16`;
  return [jsonNumber(value), `CASE WHEN NOT (${isShortNumber}) THEN ${toText(value)} END`];
}

/** One key for `arg_min` or `arg_max`, under which numbers win over text either way. NULL for a null value. */
export function extremeKey(value: Value, end: "min" | "max"): Sql {
  if (value.type !== "any") return sortKeys(value).join();
  return share(value, (text) => {
    const number = `coalesce(${jsonNumber(text)}, '${end === "max" ? "-" : ""}inf'::DOUBLE)`;
    return `CASE WHEN ${text} IS NOT NULL THEN {'number': ${number}, 'text': ${sortKeys(json(text))[1]}} END`;
  });
}

/** What tells a value from others in a group or a count of different values. */
export function identity(value: Value): Sql {
  return value.details.exact ?? canonical(value).sql;
}
