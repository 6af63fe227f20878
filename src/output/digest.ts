import { minePatterns } from "../analysis/patterns/miner.ts";
import type { Outcome } from "../model/answer.ts";
import { type Event, isSpan, operationOf, serviceOf, severityOf, timeOf } from "../model/row.ts";
import { shellQuote } from "../model/shell.ts";
import { formatInstant } from "../model/time.ts";
import { printable, truncate } from "./printable.ts";

const MAX_BYTES = 2000;
const TOP = 6;

/** What is in a spill file, in at most 2 KB, so that an agent can often skip reading it. */
export function digest(events: readonly Event[], outcome: Outcome, path: string): string {
  const times = events.flatMap((event) => timeOf(event) ?? []).sort((a, b) => Number(a - b));
  const [first, last] = [times[0], times.at(-1)];
  const spans = events.some(isSpan);
  const query = spans ? "countby $l.operationName desc" : "filter $m.severity >= ERROR";
  const next = `query it: cx ${spans ? "spans" : "logs"} '${query}' --file ${shellQuote(path)} --limit 20`;
  const lines = [
    outcome.hasMore && "has_more: true (more rows match than the file holds)",
    outcome.cursor && `cursor: ${outcome.cursor}`,
    first !== undefined && last !== undefined && `time: ${formatInstant(first)} to ${formatInstant(last)}`,
    tally("severity", events.map(severityOf)),
    tally("service", events.map(serviceOf)),
    ...(spans ? [tally("operation", events.map(operationOf))] : topPatterns(events)),
  ];
  let room = MAX_BYTES - Buffer.byteLength(next);
  const fits = (line: string): boolean => {
    const size = Buffer.byteLength(line) + 1;
    if (size > room) return false;
    room -= size;
    return true;
  };
  return [...lines.filter((line) => typeof line === "string").filter(fits), next].join("\n");
}

/** The most frequent, with places kept for errors, which are often rare and the reason for the query. */
function topPatterns(events: readonly Event[]): string[] {
  const patterns = minePatterns(events);
  const errors = patterns.filter(({ scope }) => scope.severity === "Error" || scope.severity === "Critical");
  const top = [...new Set([...errors.slice(0, TOP / 2), ...patterns])]
    .slice(0, TOP)
    .sort((a, b) => b.count - a.count);
  const lines = top.map(({ count, scope, text }) => {
    const words = [count, scope.severity, scope.service, text].filter(Boolean).join(" ");
    return `  ${truncate(printable(words), 160)}`;
  });
  return lines.length > 0 ? [`patterns (${top.length} of ${patterns.length}):`, ...lines] : [];
}

function tally(name: string, values: (string | undefined)[]): string | undefined {
  const counts = new Map<string, number>();
  for (const value of values) if (value !== undefined) counts.set(value, (counts.get(value) ?? 0) + 1);
  const ranked = [...counts].sort(([, a], [, b]) => b - a);
  const top = ranked.slice(0, TOP).map(([value, count]) => `${truncate(printable(value), 40)} ${count}`);
  if (ranked.length > TOP) top.push(`${ranked.length - TOP} more`);
  return top.length > 0 ? `${name}: ${top.join(", ")}` : undefined;
}
