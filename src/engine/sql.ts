/** A piece of DuckDB SQL. Text from outside enters it only through the functions here. */
export type Sql = string;

export function sqlString(text: string): Sql {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  // The statement crosses a C interface, where a NUL would end it.
  return text.includes("\0") ? `(${quoted.replaceAll("\0", "' || chr(0) || '")})` : quoted;
}

export function sqlList(items: readonly Sql[]): Sql {
  return `[${items.join(", ")}]`;
}

/** A JSON Pointer to object keys. Unlike DuckDB's own path syntax, it can spell every key. */
export function jsonPointer(keys: readonly string[]): Sql {
  return sqlString(keys.map((key) => `/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`).join(""));
}

/** The JSON under these object keys; NULL when it is missing or a JSON null. */
export function jsonAt(json: Sql, keys: readonly string[]): Sql {
  return `nullif(json_extract(${json}, ${jsonPointer(keys)}), 'null')`;
}
