import type { Type } from "../../dataprime/types.ts";
import { parseSeverity, SEVERITIES } from "../../model/severity.ts";
import { jsonElements, lookUp, type Operand, type Sql, share, sqlString } from "../sql.ts";
import { formatInterval, parseInterval } from "./interval-text.ts";
import { formatTimestamp } from "./timestamp-format.ts";
import { parseTimestamp } from "./timestamp-parse.ts";
import { commonShape, integer, json, NULL, type Shape, SQL_TYPES, shaped, string, Value } from "./value.ts";

/** DuckDB's own cast would also take `inf`, `nan` and `1_000`. */
const NUMERIC = String.raw`\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\s*`;

/** The value as another type; null where it cannot be one. */
export function convert(value: Value, type: Type): Value {
  if (value.type === type) return value;
  if (type === "any") return shaped({ ...value.shape, type }, toJson(value));
  if (type === "number" && (value.type === "timestamp" || value.type === "interval"))
    return integer(value.sql);
  const sql = value.type === "null" ? undefined : CONVERSIONS[type]?.(value);
  const origin = type === "number" && isText(value) ? value : undefined;
  const { element, fields } = value.details;
  return new Value(type, sql ?? `NULL::${SQL_TYPES[type]}`, { origin, element, fields });
}

/** A conversion that the query asks for, which unlike one that it implies also reads a field's boolean as a number. */
export function cast(value: Value, type: Type): Value {
  const converted = convert(value, type);
  if (value.type !== "any" || type !== "number") return converted;
  const sql = value.share(
    (field) => `coalesce(${convert(field, type)}, ${lookUp(`${field}::VARCHAR`, { true: "1", false: "0" })})`,
  );
  return new Value(type, sql, converted.details);
}

const CONVERSIONS: Partial<Record<Type, (value: Value) => Sql | undefined>> = {
  string: toText,
  number(value) {
    if (value.type === "bool") return `(${value})::DOUBLE`;
    if (!isText(value)) return undefined;
    const quote = value.type === "any" ? '"' : "";
    const spelled = (text: Sql): Sql =>
      `CASE WHEN regexp_full_match(${text}, '${quote}${NUMERIC}${quote}') THEN try_cast(${text} AS DOUBLE) END`;
    return share(value, (text) =>
      quote ? `coalesce(${jsonNumber(text)}, ${spelled(text)})` : spelled(text),
    );
  },
  bool: (value) => lookUp(`lower(${toText(value)})`, { true: "true", 1: "true", false: "false", 0: "false" }),
  severity(value) {
    const spellings = [...SEVERITIES.map((name) => name.toLowerCase()), ..."123456"];
    const names = spellings.map((spelling) => [spelling, sqlString(parseSeverity(spelling) ?? "")]);
    return lookUp(`lower(${toText(value)})`, Object.fromEntries(names));
  },
  timestamp: (value) => toNanoseconds(value, parseTimestamp),
  interval: (value) => toNanoseconds(value, parseInterval),
  array: (value) => whenJsonStarts(value, "[", jsonElements),
  object: (value) => whenJsonStarts(value, "{", (text) => text),
};

function isText({ type }: Value): boolean {
  return type === "any" || type === "string";
}

function whenJsonStarts(value: Value, bracket: string, read: (text: Sql) => Sql): Sql | undefined {
  if (value.type !== "any") return undefined;
  return share(value, (text) => `CASE WHEN starts_with(${text}, '${bracket}') THEN ${read(text)} END`);
}

function toNanoseconds(value: Value, parse: (text: Sql) => Sql): Sql | undefined {
  if (value.type === "string") return parse(value.sql);
  if (value.type === "number")
    return `try_cast(${value.details.exact ?? toText(value.details.origin ?? value)} AS BIGINT)`;
  if (value.type !== "any") return undefined;
  return share(
    value,
    (text) => `coalesce(try_cast(${text}::VARCHAR AS BIGINT), ${parse(`json_extract_string(${text}, '$')`)})`,
  );
}

/** A JSON number as a DOUBLE; NULL for any other JSON, numeric strings included. */
export function jsonNumber(text: Operand): Sql {
  return `try_cast((${text})::VARCHAR AS DOUBLE)`;
}

export function finite(number: Operand): Sql {
  return share(number, (n) => `CASE WHEN isfinite(${n}) THEN ${n} END`);
}

/** DuckDB writes a whole DOUBLE with `.0`, which no other JSON or number ends in. */
function withoutPointZero(text: Operand, otherwise: (text: Sql) => Sql, type = "VARCHAR"): Sql {
  return share(
    text,
    (t) => `CASE WHEN ends_with(${t}, '.0') THEN (${t}::VARCHAR)[:-3]::${type} ELSE ${otherwise(t)} END`,
  );
}

/** VARCHAR: a string as it is, and anything else as it prints. */
export function toText(value: Value): Sql {
  switch (value.type) {
    case "string":
    case "severity":
    case "regexp":
      return value.sql;
    case "number":
      // Adding zero turns -0 into 0.
      return value.details.exact
        ? `${value.details.exact}::VARCHAR`
        : withoutPointZero(`(${finite(value)} + 0)::VARCHAR`, (text) => text);
    case "timestamp":
      return formatTimestamp(value.sql);
    case "interval":
      return formatInterval(value.sql);
    case "any":
      return withoutPointZero(value, (text) => `json_extract_string(${text}, '$')`);
    default:
      return `(${toJson(value)})::VARCHAR`;
  }
}

export function toJson(value: Value): Sql {
  switch (value.type) {
    case "any":
    case "object":
    case "null":
      return value.sql;
    case "number":
      return `(${toText(value)})::JSON`;
    case "interval":
      return `to_json(${toText(value)})`;
    default:
      return `to_json(${value})`;
  }
}

/** JSON that can stand in an array. */
export function toElement(value: Value): Sql {
  return `coalesce(${toJson(value)}, 'null'::JSON)`;
}

/** The value with one spelling for each number, so that 1 and 1.0 fall in one group. */
export function canonical(value: Value): Value {
  return value.type === "any"
    ? shaped(
        value.shape,
        withoutPointZero(value, (text) => text, "JSON"),
      )
    : value;
}

/** Undoes `toJson`. */
export function fromJson(sql: Sql, shape: Shape = { type: "any" }): Value {
  if (shape.type === "null") return NULL;
  if (shape.type === "timestamp") return shaped(shape, `try_cast(${sql} AS BIGINT)`);
  // A number stays JSON, since it may have more digits than a DOUBLE.
  if (shape.type === "number") return json(sql);
  if (shape.type === "regexp") return string(toText(json(sql)));
  return shaped(shape, convert(json(sql), shape.type).sql);
}

/** Several values in the one type they can all take, and the value that `pick` makes of their SQL. */
export function unify(values: readonly Value[], pick: (each: Sql[], shape: Shape) => Sql): Value {
  const common = commonShape(values.map(({ shape }) => shape));
  const keepsDigits = values.some(({ details }) => details.exact);
  const shape: Shape = keepsDigits || common.type === "regexp" ? { type: "any" } : common;
  return shape.type === "null"
    ? NULL
    : shaped(
        shape,
        pick(
          values.map((value) => convert(value, shape.type).sql),
          shape,
        ),
      );
}

/** The value of the first branch whose condition is true. */
export function firstWhere(
  conditions: readonly Operand[],
  values: readonly Value[],
  otherwise = NULL,
): Value {
  return unify([...values, otherwise], (each) => {
    const branches = conditions.map((condition, index) => `WHEN ${condition} THEN ${each[index]}`);
    return `CASE ${branches.join(" ")} ELSE ${each.at(-1)} END`;
  });
}

/** BOOLEAN that is never NULL. */
export function isTrue(value: Value): Sql {
  return `coalesce(${convert(value, "bool")}, false)`;
}
