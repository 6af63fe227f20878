import type { JsonObject } from "../../model/json.ts";
import type { Origin } from "../log-event.ts";
import { readTime } from "../timestamps.ts";

/** A line as the application wrote it, out of the wrapping that a container runtime or its client gave it. */
export interface Unwrapped {
  format: "docker" | "cri" | "prefixed";
  text: string;
  origin: Origin;
  /** The runtime cut a long line here, and the rest follows on the same stream. */
  partial: boolean;
}

const CRI = /^(\d{4}-\S+) (stdout|stderr) ([FP])(?::\S*)?(?: |$)/;
const KUBECTL = /^\[pod\/(?<instance>[^/\s]+)\/(?<service>[^\]\s]+)\] /;
const COMPOSE = /^(?<instance>(?<service>[a-z][\w.-]{0,200}?)(?:[-_]\d+|(?= +\| \{"))) +\|(?: |$)/;
// `--timestamps` always writes nine digits, which tells it from an application's own time.
const TIMESTAMP = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{9}(?:Z|[+-]\d\d:\d\d) |\S* (?=\{")))/;

export function unwrapLine(line: string): Unwrapped | undefined {
  // Most lines are not wrapped, and this costs less than any of the patterns.
  if (line[10] !== "T" && line[0] !== "[" && !line.includes("|")) return undefined;
  const cri = CRI.exec(line);
  const time = readTime(cri?.[1]);
  if (cri && time !== undefined) {
    const origin = { time, stream: cri[2] };
    return { format: "cri", text: line.slice(cri[0].length), origin, partial: cri[3] === "P" };
  }
  const named = KUBECTL.exec(line) ?? COMPOSE.exec(line);
  const rest = named ? line.slice(named[0].length) : line;
  const stamp = TIMESTAMP.exec(rest)?.[1] ?? "";
  if (!named && !stamp) return undefined;
  const origin = { time: readTime(stamp.trimEnd()), ...named?.groups };
  const text = origin.time === undefined ? rest : rest.slice(stamp.length);
  return { format: "prefixed", text, origin, partial: false };
}

/** A record of Docker's json-file driver. One with other keys, such as a collector's, is a log in its own right. */
export function unwrapDocker(record: JsonObject): Unwrapped | undefined {
  const { log, stream } = record;
  if (typeof log !== "string" || (stream !== "stdout" && stream !== "stderr")) return undefined;
  const time = readTime(record.time);
  const { attrs } = record;
  if (time === undefined || Object.keys(record).length > (attrs === undefined ? 3 : 4)) return undefined;
  const text = log.endsWith("\n") ? log.slice(0, log.endsWith("\r\n") ? -2 : -1) : log;
  return { format: "docker", text, origin: { time, stream, attrs }, partial: text === log };
}
