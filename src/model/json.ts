/** JSON as cx holds it: an integer beyond 2^53 is a bigint, so that it keeps every digit. */
export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json };

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Reads an own key only, so that data named `constructor` or `__proto__` is plain data. */
export function getKey(object: Json | undefined, key: string): Json | undefined {
  return isObject(object) && Object.hasOwn(object, key) ? object[key] : undefined;
}

/** Writes an own key; plain assignment to `__proto__` would swap the prototype instead. */
export function setKey(object: JsonObject, key: string, value: Json): void {
  if (key !== "__proto__") object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Leaves out the undefined entries, for objects with optional keys. */
export function compact(entries: Record<string, Json | undefined>): JsonObject {
  return Object.fromEntries(Object.entries(entries).filter((entry) => entry[1] !== undefined)) as JsonObject;
}

// Node 20 has no source access in JSON.parse, so long integers cross it as strings under a mark that data cannot guess.
const MARK = `bigint${Math.random().toString(36).slice(2)}:`;
// Spelled out, because V8 skips ahead through a text only for a pattern without a quantifier.
const SIXTEEN_DIGITS = new RegExp("\\d".repeat(16));
const MAY_HOLD_LONG_INTEGER = /(?:^|[:,[\s])-?\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const LONG_INTEGER = /^-?\d{16,}$/;
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, "g");

/** `JSON.parse` without rounding long integers. Throws its `SyntaxError`. */
export function parseJson(text: string): Json {
  const value: Json = JSON.parse(text);
  if (!SIXTEEN_DIGITS.test(text) || !MAY_HOLD_LONG_INTEGER.test(text)) return value;
  const marked = text.replace(STRING_OR_NUMBER, (token) =>
    LONG_INTEGER.test(token) && !Number.isSafeInteger(Number(token)) ? `"${MARK}${token}"` : token,
  );
  if (marked.length === text.length) return value;
  return JSON.parse(marked, (_key, item: Json) =>
    typeof item === "string" && item.startsWith(MARK) ? BigInt(item.slice(MARK.length)) : item,
  );
}

export function tryParseJson(text: string): Json | undefined {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

export function stringifyJson(value: Json, indent?: number): string {
  try {
    return JSON.stringify(value, null, indent);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    const mark = (_key: string, item: Json): Json => (typeof item === "bigint" ? MARK + item : item);
    return JSON.stringify(value, mark, indent).replace(MARKED, "$1");
  }
}

/** A string as it is, anything else as compact JSON. */
export function toText(value: Json): string {
  return typeof value === "string" ? value : stringifyJson(value);
}
