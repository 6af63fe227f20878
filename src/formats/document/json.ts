import { UsageError } from "../../model/errors.ts";
import { type Json, parseJson } from "../../model/json.ts";

const MAX_DEPTH = 200;

/** JSON that a person wrote, refused with the line and column of its fault. */
export function parseJsonDocument(text: string, name: string): Json {
  const fault = jsonFault(text);
  if (fault === undefined) return checkedJson(parseJson(text), name);
  const reason = fault.replace(/ in JSON at .*| at position .*|, (?:\.\.\.)?".*/s, "");
  throw malformed({ name, format: "JSON", text, offset: offsetOf(fault, text), reason });
}

function jsonFault(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return (error as SyntaxError).message;
  }
}

/** V8 gives no position for an unexpected token, so that one is where the shortest prefix with the fault ends. */
function offsetOf(fault: string, text: string): number {
  const isToken = (message = ""): boolean => message.startsWith("Unexpected token");
  if (!isToken(fault))
    return Math.min(Number(/at position (\d+)/.exec(fault)?.[1] ?? text.length), text.trimEnd().length);
  let [sound, faulty] = [0, text.length];
  while (faulty - sound > 1) {
    const middle = (sound + faulty) >> 1;
    if (isToken(jsonFault(text.slice(0, middle)))) faulty = middle;
    else sound = middle;
  }
  return sound;
}

interface Fault {
  name: string;
  format: string;
  text: string;
  offset: number;
  reason: string;
}

/** Names the place and does not quote it, because these files hold keys and tokens. */
export function malformed({ name, format, text, offset, reason }: Fault): UsageError {
  const lines = text.slice(0, offset).split("\n");
  const place = `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
  return new UsageError(`${name} is not valid ${format} at ${place}: ${reason}`);
}

/** A parsed value, if JSON can carry all of it. */
export function checkedJson(value: unknown, name: string, depth = 0): Json {
  if (depth > MAX_DEPTH)
    throw new UsageError(`${name} is nested deeper than the limit of ${MAX_DEPTH} levels`);
  if (value === null || typeof value === "string" || typeof value === "boolean") return value;
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value === "number" && Number.isFinite(value)) return value;
  if (Array.isArray(value)) return value.map((item) => checkedJson(item, name, depth + 1));
  if (typeof value !== "object" || Object.getPrototypeOf(value) !== Object.prototype)
    throw new UsageError(`${name} holds a value that JSON cannot carry: ${String(value).slice(0, 40)}`);
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, checkedJson(item, name, depth + 1)]),
  );
}
