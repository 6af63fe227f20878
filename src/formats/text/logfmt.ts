import { getKey, type Json, type JsonObject, setKey, tryParseJson } from "../../model/json.ts";
import { MAX_FIELDS } from "../limits.ts";
import { readScalar } from "../scalars.ts";

const PAIR = /([\w@$][^\s=";,]*)=(?:"([^"\\]*(?:\\.[^"\\]*)*)"|([^\s"]\S*)?)(?:\s+|$)/y;

/** A line made only of `key=value` pairs, at least `fewest` of them. */
export function parseLogfmt(line: string, fewest = 2): JsonObject | undefined {
  if (!line.includes("=")) return undefined;
  const record: JsonObject = {};
  let pairs = 0;
  for (PAIR.lastIndex = 0; PAIR.lastIndex < line.length; pairs++) {
    const match = PAIR.exec(line);
    if (!match || pairs === MAX_FIELDS) return undefined;
    const key = match[1] ?? "";
    addPair(record, key, match[2] === undefined ? readScalar(match[3] ?? "", key) : unquote(match[2]));
  }
  return pairs >= fewest ? record : undefined;
}

/** A repeated key gives an array. */
export function addPair(record: JsonObject, key: string, value: Json): void {
  const earlier = getKey(record, key);
  if (Array.isArray(earlier)) earlier.push(value);
  else setKey(record, key, earlier === undefined ? value : [earlier, value]);
}

export function unquote(text: string): Json {
  if (!text.includes("\\")) return text;
  return tryParseJson(`"${text}"`) ?? text.replace(/\\(["\\])/g, "$1");
}
