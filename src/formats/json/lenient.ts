import { isObject, type Json, type JsonObject, tryParseJson } from "../../model/json.ts";
import { MAX_NESTING, unlessOverflowing } from "../limits.ts";

const STRING_OR_SLIP = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\b(?:NaN|Inf(?:inity)?)\b|,(?=\s*[\]}])/gi;

/**
 * JSON, allowing the two slips that DuckDB allows: a trailing comma, and the bare `NaN` and `Infinity` that Python
 * writes, which become text.
 */
export function parseLenient(text: string): Json | undefined {
  let value = tryParseJson(text);
  if (value === undefined) value = unlessOverflowing(() => parseMended(text));
  return text.length > 2 * MAX_NESTING && isDeeperThan(MAX_NESTING, value) ? undefined : value;
}

function parseMended(text: string): Json | undefined {
  const mended = text.replace(STRING_OR_SLIP, (token) => {
    if (token.startsWith('"')) return token;
    return token === "," ? "" : `"${token}"`;
  });
  return mended === text ? undefined : tryParseJson(mended);
}

function isDeeperThan(levels: number, value: Json | undefined): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => isDeeperThan(levels - 1, inner));
}

/** The object that a line holds, if it holds nothing else. */
export function parseRecord(line: string): JsonObject | undefined {
  const text = line.trim();
  // A failed parse throws, which costs more than a hundred of these checks.
  if (!text.startsWith("{") || !text.endsWith("}")) return undefined;
  const value = parseLenient(text);
  return isObject(value) ? value : undefined;
}
