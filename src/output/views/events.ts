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
const SERVICE: Column = { text: serviceOf, style: () => "cyan" };
const TIME: Column = { text: (event) => optional(timeOf(event), formatMillis), style: () => "dim" };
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

const LOG_COLUMNS = [PROFILE, TIME, SEVERITY, SERVICE];
const SPAN_COLUMNS = [PROFILE, TIME, identifier("traceID"), identifier("spanID"), SERVICE, DURATION];
/** On a narrow terminal the ids would leave no room for the operation. The trace id is the one to follow up. */
const NARROW_SPAN_COLUMNS = [PROFILE, identifier("traceID"), SERVICE, DURATION];
const WIDE_SCREEN = 130;
const SAID_BY_SPAN_COLUMNS = /^(?:traceID|spanID|operationName|duration|startTime(?:Millis)?)$/;
const SERVICE_KEY = /^(?:service|app)(?:\W?name)?$/i;
const TIME_KEY = /^@?(?:time(?:stamp)?|ts)$/i;
const LEVEL_KEY = /^(?:level|severity|lvl)$/i;

/** Lines for events. It remembers its column widths, so that batch after batch stays aligned. */
export function eventLines(screen: Screen): (events: readonly Event[]) => string[] {
  const widths = new Map<Column, number>();
  const spanColumns = screen.width >= WIDE_SCREEN ? SPAN_COLUMNS : NARROW_SPAN_COLUMNS;
  return (events) => {
    const rows = events.map((event) => {
      const columns = isSpan(event) ? spanColumns : LOG_COLUMNS;
      const cells = columns.map((column) => ({ column, text: printable(column.text(event) ?? "") }));
      for (const { column, text } of cells)
        widths.set(column, Math.max(widths.get(column) ?? 0, widthOf(text)));
      return { event, cells };
    });
    return rows.map(({ event, cells }) => {
      let lead = "";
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
  const failed = String(valueAt(event.userData, ["tags", "error"])) === "true";
  const mark = failed ? " ERROR" : "";
  const fields = pairs(event, (name) => SAID_BY_SPAN_COLUMNS.test(name) || (failed && name === "tags.error"));
  return operation + screen.paint("red", mark) + trailing(fields, room - widthOf(operation + mark), screen);
}

function trailing(fields: string, room: number, screen: Screen): string {
  return fields && `  ${screen.paint("dim", truncate(fields, Math.max(1, room - 2)))}`;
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
