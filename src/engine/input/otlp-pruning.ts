import { isUtf8 } from "node:buffer";
import { unlessOverflowing } from "../../formats/limits.ts";
import { valuePattern } from "./json-patterns.ts";
import type { Part } from "./parts.ts";
import { lineEnd } from "./slices.ts";

const TIMES = ["startTimeUnixNano", "endTimeUnixNano"];

/** The keys of an OTLP span that each part of its event is made from. Other keys and labels come from its resource. */
const SOURCES = new Map([
  ["key traceid", ["traceId"]],
  ["key spanid", ["spanId"]],
  ["key parentspanid", ["parentSpanId"]],
  ["key operationname", ["name"]],
  ["label operationname", ["name"]],
  ["key starttime", TIMES],
  ["key duration", TIMES],
  ["metadatakey duration", TIMES],
  ["metadatakey timestamp", TIMES],
  ["timestamp ", TIMES],
  ["key tags", ["attributes", "kind", "status"]],
]);
/** Parts that may be made from any key. */
const WHOLE = /^(?:document|metadata|labels|key logs|key references) ?$/;

const OWN_KEYS = [
  "traceId",
  "spanId",
  "parentSpanId",
  "kind",
  ...TIMES,
  "status",
  "events",
  "links",
  "flags",
];
/** A resource or a scope has these too, so they are dropped only next to one of the others. */
const SHARED_KEYS = ["name", "attributes"];
/** Deep enough for a status, and for attributes that are scalars. */
const VALUE = `${valuePattern({ object: {}, array: { object: { object: {} } } })}(?=[,}])`;
const LINE_START = '{"resourceSpans":';

/**
 * Cuts the keys that these parts do not need out of the spans in lines of OTLP JSON, which takes a fifth of the time
 * that parsing them would. Only valid members are cut, so a line stays as valid or invalid as it was.
 */
export function otlpPruner(parts: readonly Part[]): ((lines: Buffer) => Buffer) | undefined {
  const names = parts.map(({ of, name }) => `${of} ${name}`.toLowerCase());
  if (names.some((name) => WHOLE.test(name))) return undefined;
  const needed = new Set(names.flatMap((name) => SOURCES.get(name) ?? []));
  const unneeded = (keys: string[]): string => `"(?:${keys.filter((key) => !needed.has(key)).join("|")})"`;
  const members = new RegExp(
    `(?<=[{,])${unneeded(OWN_KEYS)}:${VALUE}(?:,${unneeded([...OWN_KEYS, ...SHARED_KEYS])}:${VALUE})*`,
    "g",
  );
  const prune = (line: string): string =>
    (line.startsWith(LINE_START) && unlessOverflowing(() => line.replace(members, '"_":null'))) || line;
  return (lines) => {
    // Bytes that are not UTF-8 have to reach the reader, for the warning.
    if (!isUtf8(lines) || !lines.includes(LINE_START)) return lines;
    let pruned = "";
    for (let start = 0; start < lines.length; ) {
      const end = lineEnd(lines, start);
      pruned += prune(lines.toString("latin1", start, end));
      start = end;
    }
    return Buffer.from(pruned, "latin1");
  };
}
