import type { JsonObject } from "../../model/json.ts";
import { SEVERITY_WORDS } from "../conventions.ts";
import { type LogRecord, logRecord } from "../log-event.ts";
import { parseLayout, STAMP, stamped } from "./layouts.ts";

const WORDS = [...SEVERITY_WORDS.keys()];
const ANY_CASE = WORDS.flatMap((word) => [word, word.toUpperCase(), word[0]?.toUpperCase() + word.slice(1)]);
const CAPITALS = WORDS.join("|").toUpperCase();
// In lower case a level is an ordinary word, unless brackets or tabs set it off.
const LEVEL = String.raw`(?:\[ *(?:\w*:)?(${ANY_CASE.join("|")}) *\]|(${CAPITALS}|(?<=\t)(?:${WORDS.join("|")})(?=\t))(?=[\s:|]|$))`;
const GAP = String.raw`(?:\s*[-|:](?=\s))?\s*`;
const BRACKETS = String.raw`\[ {0,120}(?![ \]])([^[\]]{0,120}(?:\[[^[\]]{0,80}\][^[\]]{0,120}){0,4})\]`;
const TIME = String.raw`(?:\[(${STAMP})\]|(${STAMP})(?=[\s:]|$))${GAP}`;

const TIME_FIRST = new RegExp(
  String.raw`${TIME}(?:(?:${BRACKETS}${GAP})??(?:([\w.$-]+) [-|] )??${LEVEL}${GAP})?`,
  "y",
);
const THEN_TIME = new RegExp(TIME, "y");
const LEVEL_FIRST = new RegExp(`${LEVEL}${GAP}`, "y");
const PYTHON_DEFAULT = /^(?:DEBUG|INFO|WARNING|ERROR|CRITICAL):([\w.]+):(.*)$/s;
// Tracing adds its ids before the process id (Sleuth) or after the thread (Spring Boot 3).
const SPRING =
  /(?:\[([\w.-]+),([\w,]*)\] )?(\d{1,9}) --- (?:\[([^\s\]]+)\] (?=\[[^\]]{15}\]|\[[^\]]+\] [^[]))?\[ *([^\s\]][^\]]*)\] (?:\[(?: +|([\da-f-]+))\] )?(\S+) *: /y;
// A logger's name has a dot, or stands before a dash.
const THREAD_AND_LOGGER = new RegExp(
  String.raw`(?:${BRACKETS} +)?(?:([A-Za-z_][\w$]*(?:\.[\w$]+)+)(?::| +--?) |([A-Za-z_][\w$]*) +- )`,
  "y",
);

// Kafka's layout puts the logger last.
const TRAILING_LOGGER = / \(((?:[a-z]\w*\.)+[A-Z][\w$]*)\)$/y;

function at(pattern: RegExp, line: string, position: number): RegExpExecArray | null {
  pattern.lastIndex = position;
  return pattern.exec(line);
}

/** An application's line that starts with a time, a level or both: log4j, Logback, Python, Go, nginx's error log. */
export function parseLog4j(line: string): LogRecord | undefined {
  const entry = parseTimeFirst(line) ?? parseLevelFirst(line);
  return entry?.record.level === undefined ? (parseLayout(line) ?? entry) : entry;
}

function parseTimeFirst(line: string): LogRecord | undefined {
  const header = at(TIME_FIRST, line, 0);
  if (!header) return undefined;
  const record: JsonObject = { message: "" };
  const level = header[5] ?? header[6];
  if (level !== undefined) record.level = level;
  if (header[3] !== undefined) record.thread = header[3].trimEnd();
  if (header[4] !== undefined) record.logger = header[4];
  readRest(line, header[0].length, record);
  return stamped(record, header[1] ?? header[2] ?? "");
}

function parseLevelFirst(line: string): LogRecord | undefined {
  const header = at(LEVEL_FIRST, line, 0);
  if (!header) return undefined;
  const level = header[1] ?? header[2] ?? "";
  const [, logger, message = ""] = PYTHON_DEFAULT.exec(line) ?? [];
  if (logger) return logRecord({ message, level, logger });
  const record: JsonObject = { message: line, level };
  const stamp = at(THEN_TIME, line, header[0].length);
  // With no time, the level may be the first word of a sentence.
  if (!stamp) return logRecord(record);
  readRest(line, header[0].length + stamp[0].length, record);
  return stamped(record, stamp[1] ?? stamp[2] ?? "");
}

/** Takes the message, and the thread and logger around it. */
function readRest(line: string, position: number, record: JsonObject): void {
  const hasSource = record.level !== undefined && record.logger === undefined;
  const start = position + (hasSource ? readSource(line, position, record) : 0);
  const mayTrail = record.logger === undefined && line.endsWith(")");
  const trailing = mayTrail ? at(TRAILING_LOGGER, line, line.lastIndexOf(" (")) : null;
  if (trailing) record.logger = trailing[1] ?? "";
  record.message = line.slice(start, trailing?.index);
}

/** Takes the thread and logger that stand before the message, and returns their length. */
function readSource(line: string, position: number, record: JsonObject): number {
  const source = at(THREAD_AND_LOGGER, line, position);
  if (!source) return readSpringSource(line, position, record);
  if (source[1] !== undefined && record.thread !== undefined) return 0;
  if (source[1] !== undefined) record.thread = source[1].trimEnd();
  record.logger = source[2] ?? source[3] ?? "";
  return source[0].length;
}

function readSpringSource(line: string, position: number, record: JsonObject): number {
  const source = at(SPRING, line, position);
  if (!source) return 0;
  const [whole, sleuthApp, sleuthIds, pid, app = sleuthApp, thread = "", trace = sleuthIds, logger = ""] =
    source;
  Object.assign(record, { pid: Number(pid), thread, logger }, app && { app }, trace && { trace });
  return whole.length;
}
