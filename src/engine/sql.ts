/** A piece of DuckDB SQL. Text from outside enters it only through the functions here. */
export type Sql = string;

/** Anything that prints as SQL. */
export type Operand = Sql | { sql: Sql; toString(): Sql };

export function sqlString(text: string): Sql {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  // The statement crosses a C interface, where a NUL would end it.
  return text.includes("\0") ? `(${quoted.replaceAll("\0", "' || chr(0) || '")})` : quoted;
}

export function sqlList(items: readonly Operand[]): Sql {
  return `[${items.join(", ")}]`;
}

/** A JSON Pointer to object keys. Unlike DuckDB's own path syntax, it can spell every key. */
export function jsonPointer(keys: readonly string[]): Sql {
  return sqlString(keys.map((key) => `/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`).join(""));
}

/** The JSON under these object keys; NULL when it is missing or a JSON null. */
export function jsonAt(json: Sql, keys: readonly string[]): Sql {
  return withoutJsonNull(`json_extract(${json}, ${jsonPointer(keys)})`);
}

/** JSON[]: an array's elements. Without the cast, DuckDB would type those of a constant NULL as JSON. */
export function jsonElements(json: Sql): Sql {
  return `json_extract(${json}, '$[*]')::JSON[]`;
}

/** `nullif` is a macro that would evaluate its argument twice. */
export function withoutJsonNull(json: Sql): Sql {
  return `list_filter([${json}], lambda _json: _json <> 'null')[1]`;
}

/** Up to this length, repeating an expression costs less than naming it. */
const REPEATABLE = 60;

let variables = 0;

/** Lets `body` use a value many times while it is written once, which keeps the SQL linear in the query. */
export function share(operand: Operand, body: (name: Sql) => Sql): Sql {
  const sql = String(operand);
  if (sql.length <= REPEATABLE) return `(${body(/^\w+$/.test(sql) ? sql : `(${sql})`)})`;
  return `${mapList(`[${sql}]`, body)}[1]`;
}

export function mapList(list: Operand, body: (element: Sql, position: Sql) => Sql): Sql {
  return `list_transform(${list}, ${lambda(body)})`;
}

export function filterList(list: Operand, keep: (element: Sql, position: Sql) => Sql): Sql {
  return `list_filter(${list}, ${lambda(keep)})`;
}

/** Positions count from 1. */
function lambda(body: (element: Sql, position: Sql) => Sql): Sql {
  const element = `_v${++variables}`;
  const position = `${element}i`;
  return `lambda ${body.length > 1 ? `${element}, ${position}` : element}: ${body(element, position)}`;
}

/** Strings joined by a constant separator. NULL for an empty list. */
export function joinList(texts: Sql, separator: string): Sql {
  return `list_aggregate(${texts}, 'string_agg', ${sqlString(separator)})`;
}

/** What the table has for this text, or NULL. */
export function lookUp(text: Sql, table: Record<string, Sql>): Sql {
  const keys = Object.keys(table).map(sqlString);
  return `[${Object.values(table)}][list_position([${keys}], ${text})]`;
}

/** Division that rounds down, also below zero. */
export function floorDivide(dividend: Operand, divisor: bigint): Sql {
  return share(dividend, (n) => `${n} // ${divisor} - (${n} % ${divisor} < 0)::INTEGER`);
}
