import type { JsonObject } from "../../model/json.ts";
import { SEVERITY_WORDS, SYSLOG } from "../conventions.ts";
import { type LogRecord, logRecord } from "../log-event.ts";
import { readTime, readYearless } from "../timestamps.ts";

const RFC_5424 =
  /^<(\d{1,3})>1 (\S+) (\S+) (\S+) (\S+) (\S+) (-|(?:\[(?:[^\]\\]|\\.)*\])+)(?: \uFEFF?(.*))?$/s;
// RFC 3164, and the same with the RFC 3339 time that rsyslog and journalctl write.
const CLASSIC =
  /^(?:<(\d{1,3})>)?(?:([A-Z][a-z]{2} [ \d]?\d) (\d\d:\d\d:\d\d(?:\.\d+)?)|(\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-][\d:]+))) ([\w.:-]+) +(?:([^\s:[]+)(?:\[(\d{1,9})\])?:(?: |$))?(.*)$/s;

/** `written` is when the file was last written, which supplies the year that RFC 3164 leaves out. */
export function parseSyslog(line: string, written: Date): LogRecord | undefined {
  if (line[0] === "<") return parseModern(line) ?? parseClassic(line, written);
  return line[3] === " " || line[10] === "T" ? parseClassic(line, written) : undefined;
}

function parseClassic(line: string, written: Date): LogRecord | undefined {
  const match = CLASSIC.exec(line);
  if (!match) return undefined;
  const [, priority, monthDay, clock = "", stamp, host = "", app, pid, message = ""] = match;
  // An application's own line also starts with a time and a word.
  if (SEVERITY_WORDS.has(host.toLowerCase()) || host.endsWith(":")) return undefined;
  if (stamp !== undefined && priority === undefined && pid === undefined && !isDaemonLine(stamp, app))
    return undefined;
  const time = monthDay === undefined ? readTime(stamp) : readYearless(monthDay, clock, written);
  if (time === undefined) return undefined;
  const record: JsonObject = { message, host };
  if (app !== undefined) record.app = app;
  if (pid !== undefined) record.pid = Number(pid);
  return withPriority(record, time, priority);
}

/** Without a process id, only a numeric offset and a lower-case tag tell `host kernel: …` from a sentence. */
function isDaemonLine(stamp: string, app: string | undefined): boolean {
  return app !== undefined && !stamp.endsWith("Z") && /^[a-z]/.test(app);
}

function parseModern(line: string): LogRecord | undefined {
  const match = RFC_5424.exec(line);
  if (!match) return undefined;
  const [, priority, stamp, host, app, pid, msgid, data = "-", message = ""] = match;
  const record: JsonObject = { message };
  for (const [key, value = "-"] of Object.entries({ host, app, pid, msgid })) {
    if (value !== "-") record[key] = key === "pid" && /^\d{1,9}$/.test(value) ? Number(value) : value;
  }
  if (data !== "-") record.structured_data = structuredData(data);
  return withPriority(record, readTime(stamp), priority);
}

function structuredData(text: string): JsonObject {
  const parameters = (body: string): JsonObject =>
    Object.fromEntries(
      Array.from(body.matchAll(/ ([^\s="]+)="((?:[^"\\]|\\.)*)"/g), ([, name, value = ""]) => [
        name,
        value.replace(/\\(["\\\]])/g, "$1"),
      ]),
    );
  const elements = text.matchAll(/\[([^\s\]]*)((?:[^\]\\]|\\.)*)\]/g);
  return Object.fromEntries(Array.from(elements, ([, id, body = ""]) => [id, parameters(body)]));
}

function withPriority(record: JsonObject, time: string | undefined, priority: string | undefined): LogRecord {
  if (priority === undefined) return logRecord(record, time);
  record.facility = Number(priority) >> 3;
  return logRecord(record, time, SYSLOG.get(String(Number(priority) & 7)));
}
