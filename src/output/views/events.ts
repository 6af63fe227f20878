import { getKey, toText } from "../../model/json.ts";
import type { Screen, Style } from "../../model/result.ts";
import { durationOf, type Event, isSpan, serviceOf, severityOf, timeOf } from "../../model/row.ts";
import { SEVERITIES, type Severity } from "../../model/severity.ts";
import { isPrintableAscii, padEnd, padStart, printable, widthOf } from "../printable.ts";
import { BodyWriter } from "./event-body.ts";
import { bodyOf } from "./event-fields.ts";
import { humanDuration } from "./quantities.ts";

export const SEVERITY_STYLES: Record<Severity, Style> = {
  Verbose: "dim",
  Debug: "dim",
  Info: "green",
  Warning: "yellow",
  Error: "red",
  Critical: "magenta",
};

const SEVERITY_NAMES = new Map<Severity | undefined, string>(
  SEVERITIES.map((name) => [name, name.toUpperCase()]),
);

export interface EventOptions {
  /** Words to mark, in any case. */
  highlight?: readonly string[];
  /** Show every field on a line of its own. */
  expand?: boolean;
}

/** One of the aligned columns that start a line. */
interface Column {
  text(event: Event): string | undefined;
  style?(event: Event): Style;
  right?: boolean;
  /** The width of its widest cell so far. */
  width: number;
  /** The last cell that needed no escapes, which the next event often repeats. */
  last: Cell;
}

/** Below this width the date becomes a heading, and a span shows only its trace's id. */
const WIDE_SCREEN = 130;
/** Below this width a trace's id is cut to a prefix, which `cx trace` accepts. */
const WHOLE_ID_SCREEN = 100;
const ID_PREFIX = 12;

/** Lines for events. It remembers its column widths, so that batch after batch stays aligned. */
export function eventLines(
  screen: Screen,
  { highlight = [], expand }: EventOptions = {},
): (events: readonly Event[]) => string[] {
  const { logs, spans } = columnsFor(screen);
  const columnsOf = (event: Event): Column[] => (isSpan(event) ? spans : logs);
  const writer = new BodyWriter(screen, highlight);
  const onTerminal = Number.isFinite(screen.width);
  const paints = screen.paint("dim", "-") !== "-";
  const dayHeading = screen.width < WIDE_SCREEN ? dayHeadings(screen) : () => "";

  return (events) => {
    // Every cell is measured before any is padded.
    const cells: Cell[] = [];
    for (const event of events) for (const column of columnsOf(event)) cells.push(cellOf(column, event));
    let nextCell = 0;
    const bodies = events.map(bodyOf);
    const shared = onTerminal && !expand ? writer.sharedHeading(bodies) : [];
    return bodies.map((body, index) => {
      const event = events[index] as Event;
      const neighbour = event.metadata.context === true;
      let line = index === 0 ? shared.map((heading) => `${heading}\n`).join("") : "";
      if (event.metadata.gap === true) line += `${screen.paint("dim", "--")}\n`;
      line += dayHeading(event);
      let used = 0;
      for (const { width, right, style } of columnsOf(event)) {
        const { text, width: taken } = cells[nextCell++] as Cell;
        if (width === 0) continue;
        const padded = taken === width ? text : (right ? padStart : padEnd)(text, width);
        line += `${style && paints ? screen.paint(neighbour ? "dim" : style(event), padded) : padded} `;
        used += width + 1;
      }
      if (expand) line += writer.expanded(body, event);
      else line += onTerminal ? writer.fitted(body, used, neighbour) : writer.oneLine(body);
      return line.trimEnd();
    });
  };
}

interface Cell {
  text: string;
  width: number;
}

const EMPTY_CELL: Cell = { text: "", width: 0 };
const NO_CELL: Cell = { text: "-", width: 1 };

function cellOf(column: Column, event: Event): Cell {
  const raw = column.text(event);
  if (!raw) return NO_CELL;
  if (raw === column.last.text) return column.last;
  const isPlain = isPrintableAscii(raw);
  const text = isPlain ? raw : printable(raw);
  const cell = { text, width: isPlain ? raw.length : widthOf(text) };
  if (cell.width > column.width) column.width = cell.width;
  if (isPlain) column.last = cell;
  return cell;
}

function columnsFor(screen: Screen): { logs: Column[]; spans: Column[] } {
  const wide = screen.width >= WIDE_SCREEN;
  const column = (text: Column["text"], style: Style): Column => ({
    text,
    style: () => style,
    width: 0,
    last: EMPTY_CELL,
  });
  const id = (key: string, length?: number): Column =>
    column(({ userData }) => optional(getKey(userData, key), toText)?.slice(0, length), "dim");
  const fileName = Number.isFinite(screen.width) ? shortFileNames() : (path: string) => path;
  const start = [
    column(({ profile }) => profile && `[${profile}]`, "blue"),
    column(({ metadata }) => optional(optional(metadata.file, toText), fileName), "blue"),
    column(({ metadata }) => optional(metadata.patternid, toText), "dim"),
    column((event) => (wide ? timeText(event, screen) : timeText(event, screen)?.slice(11, 23)), "dim"),
    column(({ metadata }) => optional(metadata.merged, (count) => `×${toText(count)}`), "dim"),
  ];
  const severity: Column = {
    text: (event) => SEVERITY_NAMES.get(severityOf(event)),
    style: (event) => SEVERITY_STYLES[severityOf(event) ?? "Debug"],
    width: 0,
    last: EMPTY_CELL,
  };
  const duration: Column = {
    text: (event) => optional(durationOf(event), (micros) => humanDuration(micros / 1000)),
    right: true,
    width: 0,
    last: EMPTY_CELL,
  };
  const service = column(serviceOf, "cyan");
  const ids = wide
    ? [id("traceID"), id("spanID")]
    : [id("traceID", screen.width < WHOLE_ID_SCREEN ? ID_PREFIX : undefined)];
  return { logs: [...start, severity, service], spans: [...start, ...ids, service, duration] };
}

const MILLISECONDS_IN_UTC = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/;

function timeText(event: Event, { timeZone }: Screen): string | undefined {
  const { timestamp } = event.metadata;
  // Most times are already in the form that is shown, which saves parsing them.
  if (timeZone.isUtc && typeof timestamp === "string" && MILLISECONDS_IN_UTC.test(timestamp))
    return timestamp;
  return optional(timeOf(event), (time) => timeZone.format(time));
}

/** Gives a line with the date before the first event of each day. */
function dayHeadings(screen: Screen): (event: Event) => string {
  let current: string | undefined;
  return (event) => {
    const day = timeText(event, screen)?.slice(0, 10);
    if (day === undefined || day === current) return "";
    current = day;
    return `${screen.paint("dim", `${day} ${screen.timeZone.name}`)}\n`;
  };
}

/** Gives each path the shortest ending that no earlier path has been given. */
function shortFileNames(): (path: string) => string {
  const names = new Map<string, string>();
  return (path) => {
    const known = names.get(path);
    if (known !== undefined) return known;
    const parts = path.split(/(?<=[/\\])/);
    const taken = new Set(names.values());
    const endings = parts.map((_, count) => parts.slice(-count - 1).join(""));
    // Kubernetes names every container's log `0.log`, so a name with no word in it says nothing.
    const name = endings.find((ending) => !taken.has(ending) && !/^\d+\.log/.test(ending)) ?? path;
    names.set(path, name);
    return name;
  };
}

function optional<T>(value: T | undefined, format: (value: T) => string): string | undefined {
  return value === undefined ? undefined : format(value);
}
