import { encode, escapeString, rawString } from "@toon-format/toon";
import { type Json, parseJson, stringifyJson } from "../model/json.ts";
import { printableJson, UNSAFE_IN_JSON } from "./printable.ts";

export function toon(value: Json): string {
  const text = encodeWellFormed(value);
  if (text.search(UNSAFE_IN_JSON) < 0) return `${text}\n`;
  // An escape only counts inside quotes, which the encoder leaves off these strings.
  const quoteUnsafe = (_key: string, item: unknown): unknown =>
    typeof item === "string" && item.search(UNSAFE_IN_JSON) >= 0 ? rawString(quoted(item)) : item;
  return `${printableJson(encodeWellFormed(value, quoteUnsafe))}\n`;
}

function quoted(text: string): string {
  return `"${escapeString(text)}"`;
}

// In JSON text, only half a surrogate pair is written as an escape.
const ESCAPE = /\\(?:u(d[89a-f]..)|.)/g;

/** TOON cannot hold half a surrogate pair, as a truncated log line may. It is spelled out as text. */
function encodeWellFormed(value: Json, replacer?: (key: string, item: unknown) => unknown): string {
  try {
    return encode(value, { replacer });
  } catch {
    const spelled = stringifyJson(value).replace(ESCAPE, (sequence, half) =>
      half ? `\\${sequence}` : sequence,
    );
    return encode(parseJson(spelled), { replacer });
  }
}
