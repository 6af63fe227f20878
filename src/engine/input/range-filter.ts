import { timeOfTimestamp } from "../../formats/event-time.ts";
import type { Json } from "../../model/json.ts";
import { formatMillis, type Instant, SECOND, type TimeRange } from "../../model/time.ts";

/** No event has a time outside these. */
const [EARLIEST, LATEST] = [-(2n ** 63n), 2n ** 63n - 1n];
const TO_THE_SECOND = "2026-04-07T10:15:42".length;

/** Tells whether times are in a range. */
export class RangeFilter {
  /** A time in the range, if any event can have one. */
  readonly someTime: Instant;
  readonly #start: Margin;
  readonly #end: Margin;

  constructor(private readonly range: TimeRange) {
    const [start, end] = [clamped(range.start ?? EARLIEST), clamped(range.end ?? LATEST)];
    this.someTime = range.start === undefined ? end : start;
    this.#start = marginAround(start);
    this.#end = marginAround(end);
  }

  /** Undefined when it is no time. */
  holds(timestamp: Json | undefined): boolean | undefined {
    const time = timeOfTimestamp(timestamp);
    if (time === undefined) return undefined;
    return time >= (this.range.start ?? time) && time <= (this.range.end ?? time);
  }

  /** The same for a log's time, which sorts as text. Only one near a bound has to be parsed. */
  holdsLogTime(time: string | undefined): boolean | undefined {
    if (time === undefined) return undefined;
    if (time > this.#start.after && time < this.#end.before) return true;
    return time < this.#start.before || time > this.#end.after ? false : this.holds(time);
  }
}

/** The text of any time that sorts before `before` is earlier than a bound, and of any after `after` later. */
interface Margin {
  before: string;
  after: string;
}

function clamped(time: Instant): Instant {
  return time < EARLIEST ? EARLIEST : time > LATEST ? LATEST : time;
}

function marginAround(time: Instant): Margin {
  const secondOf = (instant: Instant): string => formatMillis(instant).slice(0, TO_THE_SECOND);
  // A leap second sorts with the minute before the one that it is read as.
  return { before: secondOf(time - SECOND), after: `${secondOf(time)}~` };
}
