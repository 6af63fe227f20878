import type { Outcome } from "../model/answer.ts";
import type { Json } from "../model/json.ts";
import type { Event } from "../model/row.ts";
import { type Instant, parseInstant, type TimeRange } from "../model/time.ts";

const CANONICAL = /^\d{4}-\d\d-\d\dT\d\d:\d\d:[0-5]\d(?:\.\d{1,9})?Z$/;
let lastMinute = "";
let lastMinuteStart: Instant | undefined;

/** `timeOf`, several times faster on neighbouring events, and only within the 64 bits that a query can hold. */
export function timeOfEvent(event: Event): Instant | undefined {
  return timeOfTimestamp(event.metadata.timestamp);
}

/** The same, from an event's `$m.timestamp`. */
export function timeOfTimestamp(text: Json | undefined): Instant | undefined {
  const time = typeof text === "string" && CANONICAL.test(text) ? fromCanonical(text) : parseInstant(text);
  return time !== undefined && BigInt.asIntN(64, time) === time ? time : undefined;
}

function fromCanonical(text: string): Instant | undefined {
  const minute = text.slice(0, 16);
  if (minute !== lastMinute) [lastMinute, lastMinuteStart] = [minute, parseInstant(minute)];
  if (lastMinuteStart === undefined) return undefined;
  return lastMinuteStart + BigInt(Math.round(Number(text.slice(17, -1)) * 1e9));
}

/** Keeps the events in a range. Those with no time are kept only by an open range, and are otherwise counted. */
export class TimeWindow {
  /** By `$m.file`, which is unset when only one file is read. */
  readonly #files = new Map<string | undefined, { timed: number; untimed: number }>();

  constructor(private readonly range: TimeRange) {}

  get bounded(): boolean {
    return this.range.start !== undefined || this.range.end !== undefined;
  }

  admits(event: Event): boolean {
    if (!this.bounded) return true;
    const time = timeOfEvent(event);
    this.#countsOf(event)[time === undefined ? "untimed" : "timed"]++;
    return time !== undefined && time >= (this.range.start ?? time) && time <= (this.range.end ?? time);
  }

  select(events: readonly Event[]): readonly Event[] {
    return this.bounded ? events.filter((event) => this.admits(event)) : events;
  }

  /** `sawAll` is false when reading stopped at a limit. */
  report({ undecided }: Outcome, sawAll: boolean): void {
    for (const [file, { timed, untimed: count }] of this.#files) {
      if (count > 0)
        undecided.push({ field: "time", by: "range", file, count, atLeast: !sawAll, wholeFile: timed === 0 });
    }
  }

  #countsOf({ metadata }: Event): { timed: number; untimed: number } {
    const file = typeof metadata.file === "string" ? metadata.file : undefined;
    const counts = this.#files.get(file) ?? { timed: 0, untimed: 0 };
    if (counts.timed + counts.untimed === 0) this.#files.set(file, counts);
    return counts;
  }
}
