import type { Arithmetic } from "../../dataprime/syntax.ts";
import { resolveArithmetic, type Type } from "../../dataprime/types.ts";
import { type Sql, share } from "../sql.ts";
import { convert, finite } from "./convert.ts";
import { integer, NULL, Value } from "./value.ts";

export function calculate(operator: Arithmetic, left: Value, right: Value): Value {
  // A string may spell a number or a time, so failing all else it is read as a field would be.
  const loosely = ({ type }: Value): Type => (type === "string" ? "any" : type);
  const overload =
    resolveArithmetic(operator, left.type, right.type) ??
    resolveArithmetic(operator, loosely(left), loosely(right));
  if (!overload) return NULL;
  const [a, b] = [convert(left, overload.left), convert(right, overload.right)];
  const { result } = overload;

  if (result === "string") return new Value(result, `(${a} || ${b})`);
  if (result === "number") return numeric(operator, a, b);
  if (operator === "+" || operator === "-") return new Value(result, `try(${a} ${operator} ${b})`);
  if (result === "timestamp") return new Value(result, floorTo(a, b));
  return new Value(result, operator === "*" ? scaled(a, b) : `try((${a} / ${b})::BIGINT)`);
}

export function negate(value: Value): Value {
  if (value.type === "interval") return new Value("interval", `try(-(${value}))`);
  return new Value("number", `(-(${convert(value, "number")}))`);
}

function numeric(operator: Arithmetic, a: Value, b: Value): Value {
  const additive = operator === "+" || operator === "-";
  const [left, right] = [wholeNumber(a), wholeNumber(b)];
  if (additive && left && right && (a.details.exact || b.details.exact))
    return integer(`try(${left}::HUGEINT ${operator} ${right})`);
  const sql = `(${a} ${operator} ${b})`;
  // Division by zero gives an infinity or NaN.
  return new Value("number", additive || operator === "*" || b.details.literal ? sql : finite(sql));
}

function wholeNumber({ details: { exact, literal } }: Value): Sql | undefined {
  return exact ?? (Number.isSafeInteger(literal) ? `(${literal})` : undefined);
}

function scaled(a: Value, b: Value): Sql {
  return `try((${wholeNumber(a) ?? a} * ${wholeNumber(b) ?? b})::BIGINT)`;
}

function floorTo(timestamp: Value, interval: Value): Sql {
  return share(timestamp, (t) =>
    share(interval, (i) => `CASE WHEN ${i} > 0 THEN try(${t} - (${t} % ${i} + ${i}) % ${i}) END`),
  );
}
