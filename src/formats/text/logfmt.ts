import { getKey, type Json, type JsonObject, setKey, tryParseJson } from "../../model/json.ts";
import { MAX_FIELDS } from "../limits.ts";
import { type LogRecord, logRecord } from "../log-event.ts";
import { readScalar } from "../scalars.ts";

const PAIR = /([\w@$][^\s="]*)=(?:"([^"\\]*(?:\\.[^"\\]*)*)"|([^\s"]\S*)?)(?:\s+|$)/y;

/** A line made only of `key=value` pairs, two or more. */
export function parseLogfmt(line: string): LogRecord | undefined {
  const record: JsonObject = {};
  let pairs = 0;
  for (PAIR.lastIndex = 0; PAIR.lastIndex < line.length; pairs++) {
    const match = PAIR.exec(line);
    if (!match || pairs === MAX_FIELDS) return undefined;
    const key = match[1] ?? "";
    const value = match[2] === undefined ? readScalar(match[3] ?? "", key) : unquote(match[2]);
    const earlier = getKey(record, key);
    if (Array.isArray(earlier)) earlier.push(value);
    else setKey(record, key, earlier === undefined ? value : [earlier, value]);
  }
  return pairs >= 2 ? logRecord(record) : undefined;
}

function unquote(text: string): Json {
  if (!text.includes("\\")) return text;
  return tryParseJson(`"${text}"`) ?? text.replace(/\\(["\\])/g, "$1");
}
