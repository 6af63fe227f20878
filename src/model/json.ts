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
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, "g");
/** Whatever reads a value does so by recursion, which a single hostile log line must not be able to overflow. */
const MAX_JSON_DEPTH = 512;

/**
 * `JSON.parse` without rounding long integers. A number too large for a double, and whatever is nested past
 * `MAX_JSON_DEPTH`, stay as their text, in a string. Throws the `SyntaxError` of `JSON.parse`.
 */
export function parseJson(text: string): Json {
  const value: Json = JSON.parse(text);
  if (isOrdinary(value, 0)) return value;
  return JSON.parse(quoteExtraordinary(text), (_key, item: Json) =>
    typeof item === "string" && item.startsWith(MARK) ? BigInt(item.slice(MARK.length)) : item,
  );
}

function isOrdinary(value: Json | undefined, depth: number): boolean {
  if (typeof value === "number") return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  if (typeof value !== "object" || value === null) return true;
  if (depth === MAX_JSON_DEPTH) return false;
  if (Array.isArray(value)) {
    for (const item of value) if (!isOrdinary(item, depth + 1)) return false;
    return true;
  }
  for (const key in value) {
    const item = value[key];
    if (typeof item !== "string" && !isOrdinary(item, depth + 1)) return false;
  }
  return true;
}

/** Valid JSON text, with each part that `isOrdinary` rejects turned into a string. */
function quoteExtraordinary(text: string): string {
  const tokens = /["[\]{}]|-?\d[\d.eE+-]*/g;
  let result = "";
  let copied = 0;
  let depth = 0;
  let tooDeepFrom = 0;
  const quoteFrom = (start: number, mark = ""): void => {
    result += text.slice(copied, start) + JSON.stringify(mark + text.slice(start, tokens.lastIndex));
    copied = tokens.lastIndex;
  };
  for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
    const { 0: token, index } = match;
    if (token === '"') tokens.lastIndex = endOfString(text, index);
    else if (token === "[" || token === "{") {
      if (depth++ === MAX_JSON_DEPTH) tooDeepFrom = index;
    } else if (token === "]" || token === "}") {
      if (--depth === MAX_JSON_DEPTH) quoteFrom(tooDeepFrom);
    } else if (depth <= MAX_JSON_DEPTH && !isOrdinary(Number(token), depth)) {
      if (!Number.isFinite(Number(token))) quoteFrom(index);
      else if (/^-?\d+$/.test(token)) quoteFrom(index, MARK);
    }
  }
  return result + text.slice(copied);
}

/** Just past the string that opens here. A regular expression would run out of stack on millions of escapes. */
function endOfString(text: string, opening: number): number {
  let index = opening + 1;
  while (text[index] !== '"') index += text[index] === "\\" ? 2 : 1;
  return index + 1;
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

/** `String(value)` in half the time, when numbers seldom repeat. V8 keeps what `String` gives in a cache, and so alive. */
export function numberText(value: number): string {
  return Number.isFinite(value) ? JSON.stringify(value) : String(value);
}

/** A string as it is, anything else as compact JSON. */
export function toText(value: Json): string {
  return typeof value === "string" ? value : stringifyJson(value);
}
