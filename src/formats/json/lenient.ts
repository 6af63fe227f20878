import { isObject, type Json, type JsonObject, tryParseJson } from "../../model/json.ts";
import { unlessOverflowing } from "../limits.ts";

const STRING_OR_SLIP = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\b(?:NaN|Inf(?:inity)?)\b|,(?=\s*[\]}])/gi;

/**
 * JSON, allowing the two slips that DuckDB allows: a trailing comma, and the bare `NaN` and `Infinity` that Python
 * writes, which become text.
 */
export function parseLenient(text: string): Json | undefined {
  const value = tryParseJson(text);
  return value === undefined ? unlessOverflowing(() => parseMended(text)) : value;
}

function parseMended(text: string): Json | undefined {
  const mended = text.replace(STRING_OR_SLIP, (token) => {
    if (token.startsWith('"')) return token;
    return token === "," ? "" : `"${token}"`;
  });
  return mended === text ? undefined : tryParseJson(mended);
}

/** The object that a line holds, if it holds nothing else. */
export function parseRecord(line: string): JsonObject | undefined {
  const text = line.trim();
  // A failed parse throws, which costs more than a hundred of these checks.
  if (!text.startsWith("{") || !text.endsWith("}")) return undefined;
  const value = parseLenient(text);
  return isObject(value) ? value : undefined;
}
