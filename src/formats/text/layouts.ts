import type { JsonObject } from "../../model/json.ts";
import { POSTGRESQL, SEVERITY_WORDS } from "../conventions.ts";
import { type LogRecord, logRecord } from "../log-event.ts";
import { readTime, ZONE_NAMES } from "../timestamps.ts";

const CLOCK = String.raw`\d\d:\d\d:\d\d(?:[.,]\d+)?`;
// CST and IST each name several zones. They are taken with the time so that it is not read as UTC.
const ZONE = String.raw`(?:Z| ?[+-]\d\d:?\d\d\b|[+-]\d\d\b| (?:${[...ZONE_NAMES, "CST", "IST"].join("|")})\b)?`;

/** The source of a pattern for a time as applications write it, with or without its date. */
export const STAMP = [
  String.raw`\d{4}[-/]\d\d[-/]\d\d[T ]${CLOCK}${ZONE}`,
  String.raw`\d\d[-/ .](?:[A-Z][a-z]{2}|\d\d)[-/ .]\d{4}[ :]${CLOCK}${ZONE}`,
  String.raw`(?:[A-Z][a-z]{2} )?[A-Z][a-z]{2} [ \d]\d ${CLOCK}(?: \d{4})?`,
  CLOCK,
].join("|");

const TIME = `(?<time>${STAMP})`;
const POSTGRESQL_LEVEL = [...POSTGRESQL.keys(), "detail", "hint", "context", "statement", "query"];

/** Each group but `time` is a key of the record. The message is what follows. */
const LAYOUTS = [
  // PostgreSQL. What follows the process id is each site's own choice.
  String.raw`${TIME} \[(?<thread>\d+)\]:? (?:(?<session>\S.{0,200}?) )??(?<level>${POSTGRESQL_LEVEL.join("|").toUpperCase()}):  `,
  // MySQL and MariaDB
  String.raw`${TIME} (?<thread>\d+) \[(?<level>Note|System|Warning|ERROR)\] `,
  // Ruby
  String.raw`[A-Z], \[${TIME} #(?<thread>\d+)\] +(?<level>[A-Z]+) -- (?<logger>[^\s:]*): `,
  // Monolog and Laravel
  String.raw`\[${TIME}\] (?<logger>[\w-]+)\.(?<level>[A-Z]+): `,
  // Serilog's console, Celery and Rust's env_logger
  String.raw`\[${TIME}:? (?<level>[A-Z]+)(?:/(?<thread>[^\s\]]+)| +(?<logger>[^\s\]]+))? *\] `,
  // winston
  String.raw`${TIME} (?:\[(?<logger>[^\]]{1,120})\] )?(?<level>error|warn|info|verbose|debug|silly): `,
].map((source) => new RegExp(`^${source}`));

const MYSQL_NOTES = ["note", "system"];

/** A line in one of the fixed layouts whose level is not where log4j and its kin put it. */
export function parseLayout(line: string): LogRecord | undefined {
  for (const layout of LAYOUTS) {
    const match = layout.exec(line);
    if (!match?.groups) continue;
    const { time = "", ...fields } = match.groups;
    const record: JsonObject = { message: line.slice(match[0].length) };
    for (const [key, value] of Object.entries(fields)) if (value) record[key] = value;
    const level = String(record.level).toLowerCase();
    const entry = stamped(record, time);
    entry.severity = MYSQL_NOTES.includes(level)
      ? "Info"
      : (SEVERITY_WORDS.get(level) ?? POSTGRESQL.get(level));
    return entry;
  }
  return undefined;
}

/** A time that cannot be placed, such as one with no date, stays in the record. */
export function stamped(record: JsonObject, written: string): LogRecord {
  const time = readTime(written);
  if (time === undefined) record.time = written;
  return logRecord(record, time);
}
