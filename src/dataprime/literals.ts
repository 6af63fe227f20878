import { SEVERITIES } from "../model/severity.ts";
import { parseInstant } from "../model/time.ts";
import { fitsNanoseconds, parseInterval } from "./interval.ts";
import type { Token } from "./lexer.ts";
import { QueryError } from "./query-error.ts";
import type { Literal, Span } from "./syntax.ts";

/** The literal that one token spells, if it is one. */
export function readLiteral({ kind, value, span }: Token): Literal | undefined {
  if (kind === "string") return { kind, value, span };
  if (kind === "number") return readNumber(value, span);
  if (kind === "quantity") return readInterval(value, span);
  if (value === "null") return { kind: "null", span };
  if (value === "true" || value === "false") return { kind: "bool", value: value === "true", span };
  const severity = SEVERITIES.find((name) => name.toUpperCase() === value);
  return severity && { kind: "severity", value: severity, span };
}

export function readNumber(text: string, span: Span): Literal {
  const value = Number(text);
  if (!Number.isFinite(value)) throw new QueryError("this number is too large", span, "text needs quotes");
  const exact = /^-?\d{16,37}$/.test(text) && !Number.isSafeInteger(value);
  return { kind: "number", value: exact ? BigInt(text) : value, span };
}

function readInterval(text: string, span: Span): Literal {
  const value = parseInterval(text);
  if (value === undefined) {
    const hint =
      "an interval is whole numbers of d, h, m, s, ms, us and ns, largest first: 1h30m; text needs quotes";
    throw new QueryError(`'${text}' is neither a number nor an interval`, span, hint);
  }
  if (!fitsNanoseconds(value)) throw new QueryError("an interval can be at most 292 years long", span);
  return { kind: "interval", value, span };
}

/** What follows an `@`. */
export function readTimestamp({ kind, value: text }: Token, span: Span): Literal {
  const wellFormed = kind === "string" ? text.includes("-") : /^\d{10}(?:\d{3}){0,3}$/.test(text);
  const value = wellFormed ? parseInstant(text) : undefined;
  if (value === undefined) {
    const hint = "write @'2024-03-01T10:15:00Z', or an epoch of 10, 13, 16 or 19 digits";
    throw new QueryError(`'${text}' is not a timestamp`, span, hint);
  }
  if (!fitsNanoseconds(value)) throw new QueryError("a timestamp must be in the years 1678 to 2261", span);
  return { kind: "timestamp", value, span };
}
