import { getKey, isObject, toText } from "../../model/json.ts";
import { valueAt } from "../../model/keypath.ts";
import type { Screen, Style } from "../../model/result.ts";
import {
  durationOf,
  type Event,
  findMessage,
  isSpan,
  serviceOf,
  severityOf,
  timeOf,
} from "../../model/row.ts";
import type { Severity } from "../../model/severity.ts";
import { formatMillis } from "../../model/time.ts";
import { labelOf, leavesOf } from "../leaves.ts";
import { padEnd, padStart, printable, truncate, widthOf } from "../printable.ts";
import { humanDuration } from "./quantities.ts";

export const SEVERITY_STYLES: Record<Severity, Style> = {
  Verbose: "dim",
  Debug: "dim",
  Info: "green",
  Warning: "yellow",
  Error: "red",
  Critical: "magenta",
};

/** One of the aligned columns that start a line. */
interface Column {
  text(event: Event): string | undefined;
  style?(event: Event): Style;
  right?: boolean;
}

const PROFILE: Column = { text: ({ profile }) => profile && `[${profile}]`, style: () => "blue" };
const PATTERN: Column = { text: ({ metadata }) => optional(metadata.patternid, toText), style: () => "dim" };
const SERVICE: Column = { text: serviceOf, style: () => "cyan" };
const TIME: Column = { text: (event) => optional(timeOf(event), formatMillis), style: () => "dim" };
const TIME_OF_DAY: Column = { ...TIME, text: (event) => TIME.text(event)?.slice(11, -1) };
const SEVERITY: Column = {
  text: (event) => severityOf(event)?.toUpperCase(),
  style: (event) => SEVERITY_STYLES[severityOf(event) ?? "Debug"],
};
const DURATION: Column = {
  text: (event) => optional(durationOf(event), (micros) => humanDuration(micros / 1000)),
  right: true,
};
const identifier = (key: string): Column => ({
  text: ({ userData }) => optional(getKey(userData, key), toText),
  style: () => "dim",
});

const WIDE = {
  logs: [PROFILE, PATTERN, TIME, SEVERITY, SERVICE],
  spans: [PROFILE, PATTERN, TIME, identifier("traceID"), identifier("spanID"), SERVICE, DURATION],
};
/** The date becomes a heading, and of a span's ids only the one to follow up stays. */
const NARROW = {
  logs: [PROFILE, PATTERN, TIME_OF_DAY, SEVERITY, SERVICE],
  spans: [PROFILE, PATTERN, identifier("traceID"), SERVICE, DURATION],
};
const WIDE_SCREEN = 130;
/** Said by the columns, or better seen in `cx trace`. */
const SPAN_PLUMBING =
  /^(?:traceID|spanID|parent(?:SpanID|Id)|operationName|duration|startTime(?:Millis)?|process\.(?:serviceName|tags))$/;
const SERVICE_KEY = /^(?:service|app)(?:\W?name)?$/i;
const TIME_KEY = /^@?(?:time(?:stamp)?|ts)$/i;
const LEVEL_KEY = /^(?:level|severity|lvl)$/i;

/** Lines for events. It remembers its column widths, so that batch after batch stays aligned. */
export function eventLines(screen: Screen): (events: readonly Event[]) => string[] {
  const widths = new Map<Column, number>();
  const layout = screen.width >= WIDE_SCREEN ? WIDE : NARROW;
  let day: string | undefined;
  const heading = (event: Event): string => {
    const own = layout === NARROW && !isSpan(event) ? TIME.text(event)?.slice(0, 10) : undefined;
    if (own === undefined || own === day) return "";
    day = own;
    return `${screen.paint("dim", `${day} UTC`)}\n`;
  };
  return (events) => {
    const rows = events.map((event) => {
      const columns = isSpan(event) ? layout.spans : layout.logs;
      const cells = columns.map((column) => ({ column, text: printable(column.text(event) ?? "") }));
      for (const { column, text } of cells)
        widths.set(column, Math.max(widths.get(column) ?? 0, widthOf(text)));
      return { event, cells };
    });
    return rows.map(({ event, cells }) => {
      let lead = heading(event);
      let room = screen.width;
      for (const { column, text } of cells) {
        const width = widths.get(column) ?? 0;
        if (width === 0) continue;
        const padded = (column.right ? padStart : padEnd)(text || "-", width);
        lead += `${column.style ? screen.paint(column.style(event), padded) : padded} `;
        room -= width + 1;
      }
      return (lead + (isSpan(event) ? spanBody : logBody)(event, room, screen)).trimEnd();
    });
  };
}

/** The message is never cut. Other fields fill what is left of the line. */
function logBody(event: Event, room: number, screen: Screen): string {
  const message = findMessage(event);
  const messageName = labelOf(message?.keys ?? []);
  const service = message && serviceOf(event);
  const said = (name: string, text: string): boolean =>
    name === messageName ||
    (text === service && SERVICE_KEY.test(name)) ||
    (TIME_KEY.test(name) && event.metadata.timestamp !== undefined) ||
    (LEVEL_KEY.test(name) && event.metadata.severity !== undefined);
  if (!message) return isObject(event.userData) ? pairs(event, said) : printable(toText(event.userData));
  // A terminal shows a stack trace as it was written; in a pipe, an event stays on one line.
  const lines = Number.isFinite(room) ? message.text.trimEnd().split(/\r?\n/) : [message.text.trimEnd()];
  const [first = "", ...rest] = lines.map((line) =>
    printable(Number.isFinite(room) ? line.replaceAll("\t", "    ") : line),
  );
  const more = rest.map((line) => `\n${screen.paint("dim", "  │")} ${line}`).join("");
  return first + trailing(pairs(event, said), room - widthOf(first), screen) + more;
}

function spanBody(event: Event, room: number, screen: Screen): string {
  const operation = printable(toText(event.labels.operationName ?? ""));
  const failed = toText(valueAt(event.userData, ["tags", "error"]) ?? false) === "true";
  const mark = failed ? " ERROR" : "";
  const fields = pairs(event, (name) => SPAN_PLUMBING.test(name) || (failed && name === "tags.error"));
  return operation + screen.paint("red", mark) + trailing(fields, room - widthOf(operation + mark), screen);
}

function trailing(fields: string, room: number, screen: Screen): string {
  // A message that has wrapped leaves the rest of its last line.
  const left = room < 0 ? (room % screen.width) + screen.width : room;
  return fields && `  ${screen.paint("dim", truncate(fields, Math.max(1, left - 2)))}`;
}

function pairs({ userData }: Event, said: (name: string, text: string) => boolean): string {
  const parts: string[] = [];
  for (const { keys, value } of leavesOf(userData)) {
    const name = labelOf(keys);
    const text = toText(value);
    if (keys.length === 0 || said(name, text)) continue;
    parts.push(
      `${name}=${typeof value === "string" && /^$|[\s"=]/.test(text) ? JSON.stringify(text) : text}`,
    );
  }
  return printable(parts.join(" "));
}

function optional<T>(value: T | undefined, format: (value: T) => string): string | undefined {
  return value === undefined ? undefined : format(value);
}
