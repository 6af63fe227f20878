import { groupDigits } from "../model/plural.ts";
import { didYouMean } from "../model/suggestion.ts";
import { LITERAL_TYPES, type Parameter } from "./catalogue/signature.ts";
import { castTypeNamed } from "./expression-parser.ts";
import { CALENDAR_UNITS, findUnit, TIME_UNITS } from "./interval.ts";
import { MAX_TIME_FORMAT_LENGTH } from "./limits.ts";
import { QueryError } from "./query-error.ts";
import type { CastType, Expression, Span } from "./syntax.ts";
import { EPOCH_FORMATS, readZone, unknownDirective } from "./time-format.ts";

export type LiteralType = keyof typeof LITERAL_TYPES;

export function isLiteralType(type: Parameter["type"]): type is LiteralType {
  return Object.hasOwn(LITERAL_TYPES, type);
}

/** Checks an argument that must be a literal, and that its text means something. */
export function checkLiteral(value: Expression, type: LiteralType, what: string, usage?: string): void {
  const kinds: readonly string[] = LITERAL_TYPES[type];
  // A service fills a parameter in before it compiles.
  if (value.kind === "keypath" && value.root === "$p") return;
  if (!kinds.includes(value.kind)) {
    const hint = type === "regexp" ? "write a regex between slashes: /pattern/" : usage;
    throw new QueryError(`${what} must be a ${kinds.join(" or ")} literal`, value.span, hint);
  }
  if (value.kind !== "string") return;
  if (type === "unit") checkUnit(value.value, TIME_UNITS, value.span);
  if (type === "datepart") checkUnit(value.value, [...TIME_UNITS, ...CALENDAR_UNITS], value.span);
  if (type === "format") checkFormats(value.value, value.span);
  if (type === "zone" && !readZone(value.value)) {
    const hint = "write an offset such as '+02:00', or a name such as 'UTC' or 'Europe/Paris'";
    throw new QueryError(`unknown time zone '${value.value}'`, value.span, hint);
  }
}

/** The type named by a bare word, as in `split(',', number)`. */
export function typeNamedBy(value: Expression): CastType {
  const name = value.kind === "keypath" && value.keys.length === 1 ? String(value.keys[0]) : "";
  const type = castTypeNamed(name);
  if (type === undefined) throw new QueryError("expected string, number or bool, with no quotes", value.span);
  return type;
}

function checkUnit(text: string, units: readonly { symbol: string; name: string }[], span: Span): void {
  if (findUnit(units, text)) return;
  const names = units.map(({ name }) => name);
  throw new QueryError(
    `unknown unit '${text}'`,
    span,
    didYouMean(text, names) ?? `the units are ${names.join(", ")}`,
  );
}

function checkFormats(formats: string, span: Span): void {
  if (formats.length > MAX_TIME_FORMAT_LENGTH)
    throw new QueryError(
      `a time format can have at most ${groupDigits(MAX_TIME_FORMAT_LENGTH)} characters`,
      span,
    );
  for (const format of formats.split("|")) checkFormat(format, span);
}

function checkFormat(format: string, span: Span): void {
  const unknown = unknownDirective(format);
  if (unknown) throw new QueryError(`unknown directive '${unknown}' in a time format`, span);
  if (/^(?:yyyy|dd.mm|mm.dd|hh:mm)/i.test(format)) {
    throw new QueryError("a time format is made of strftime directives", span, "write '%Y-%m-%d %H:%M:%S'");
  }
  if (format.startsWith("timestamp_") && !format.includes("%") && !EPOCH_FORMATS.has(format)) {
    throw new QueryError(`unknown time format '${format}'`, span, didYouMean(format, EPOCH_FORMATS.keys()));
  }
}
