import type { JsonObject } from "../../model/json.ts";
import type { Screen } from "../../model/result.ts";
import { timeOf } from "../../model/row.ts";
import { formatMillis, type Instant } from "../../model/time.ts";
import { printable, truncate } from "../printable.ts";
import { eventLines } from "./events.ts";
import { listedEvents } from "./listed-events.ts";
import { table } from "./table.ts";

export type TraceSummary = {
  profile?: string;
  trace_id: string;
  services: string[];
  span_count: number;
  error_count: number;
};

/** The events, with a rule at the moment asked for, then the traces. */
export function* contextView(
  value: JsonObject,
  screen: Screen,
  at: Instant,
  searched: string,
): Iterable<string> {
  const events = listedEvents(value.events);
  const lines = eventLines(screen)(events);
  const before = events.filter((event) => (timeOf(event) ?? at) < at).length;
  if (events.length === 0) yield `No events found. Searched ${printable(searched)}.`;
  else
    yield* [
      ...lines.slice(0, before),
      screen.paint("bold", `${formatMillis(at)} ◀ ${"─".repeat(20)}`),
      ...lines.slice(before),
    ];

  const traces = value.traces as TraceSummary[] | undefined;
  if (!traces) return;
  yield "";
  if (traces.length === 0) return yield "No traces in the window.";
  const tagged = traces.some(({ profile }) => profile !== undefined);
  const headings = [...(tagged ? ["Profile"] : []), "Trace", "Spans", "Errors", "Services"];
  // An id is of no use cut short, so the table is laid out whole and only the ends of its lines are lost.
  const whole: Screen = {
    width: Number.POSITIVE_INFINITY,
    paint: (style, text) => screen.paint(style, text),
  };
  const rows = traces.map((trace) => [
    ...(tagged ? [trace.profile] : []),
    trace.trace_id,
    trace.span_count,
    trace.error_count,
    trace.services.join(", "),
  ]);
  const [heading = "", ...rest] = table(headings, rows, whole);
  yield heading;
  for (const line of rest) yield truncate(line, screen.width);
}
