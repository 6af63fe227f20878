import type { Outcome } from "../model/answer.ts";
import { plural } from "../model/plural.ts";
import { type Event, timeOf } from "../model/row.ts";
import { type Instant, parseInstant, type TimeRange } from "../model/time.ts";

const CANONICAL = /^\d{4}-\d\d-\d\dT\d\d:\d\d:[0-5]\d(?:\.\d{1,9})?Z$/;
let lastMinute = "";
let lastMinuteStart: Instant | undefined;

/** `timeOf`, several times faster on neighbouring events, and only within the 64 bits that a query can hold. */
export function timeOfEvent(event: Event): Instant | undefined {
  const text = event.metadata.timestamp;
  const time = typeof text === "string" && CANONICAL.test(text) ? fromCanonical(text) : timeOf(event);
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
  untimed = 0;

  constructor(private readonly range: TimeRange) {}

  get bounded(): boolean {
    return this.range.start !== undefined || this.range.end !== undefined;
  }

  admits(event: Event): boolean {
    if (!this.bounded) return true;
    const time = timeOfEvent(event);
    if (time === undefined) this.untimed++;
    return time !== undefined && time >= (this.range.start ?? time) && time <= (this.range.end ?? time);
  }

  select(events: readonly Event[]): readonly Event[] {
    return this.bounded ? events.filter((event) => this.admits(event)) : events;
  }

  /** `sawAll` is false when reading stopped at a limit. */
  report({ warnings }: Outcome, sawAll: boolean): void {
    if (this.untimed === 0) return;
    const count = `${sawAll ? "" : "at least "}${plural(this.untimed, "event")}`;
    const warning = `the time range left out ${count} with no time`;
    if (!warnings.includes(warning)) warnings.push(warning);
  }
}
