import { UsageError } from "../../model/errors.ts";
import { earliestAt, latestAt, onDayOf, parseMoment, parseTimeOfDay } from "../../model/moment.ts";
import type { Clock } from "../../model/runtime.ts";
import { formatInstant, HOUR, type Instant, type TimeRange } from "../../model/time.ts";
import { TimeZone } from "../../model/time-zone.ts";

export interface TimeFlags {
  start?: string | undefined;
  end?: string | undefined;
  since?: string | undefined;
}

const LONGEST_OVERNIGHT = 18n * HOUR;

/** `covered` is the period of the files being read, which gives a bare clock time its day. */
export function momentOf(flag: string, text: string, clock: Clock, covered?: TimeRange): Instant {
  const timeOfDay = parseTimeOfDay(text, clock.timeZone);
  if (timeOfDay && covered?.end !== undefined) {
    const { end, start = end } = covered;
    const [before, after] = [latestAt(timeOfDay, end), earliestAt(timeOfDay, end)];
    if (before >= start) return before;
    // The files do not reach this time. It goes on their one day, or else on the day where it is nearer to them.
    const onFirstDay = onDayOf(timeOfDay, start);
    if (onFirstDay === onDayOf(timeOfDay, end)) return onFirstDay;
    return start - before < after - end ? before : after;
  }
  const moment = parseMoment(text, clock.now(), clock.timeZone);
  if (moment !== undefined) return moment;
  throw new UsageError(`${flag} is not a time: '${text}'`, {
    hint: "use 30m, now-1h, '2 hours ago', yesterday, 10:30, 2026-04-07, 2026-04-07T10:15:00Z or an epoch",
  });
}

/** Whether the day of these times depends on the period that the files cover. */
export function needsPeriod(...texts: (string | undefined)[]): boolean {
  const given = texts.filter((text) => text !== undefined);
  return given.length > 0 && given.every((text) => parseTimeOfDay(text, TimeZone.DEFAULT));
}

/** Only the ends that the flags give. A bare clock time takes its day from the other end, if there is one. */
export function openRange({ start, end, since }: TimeFlags, clock: Clock, covered?: TimeRange): TimeRange {
  if (start !== undefined && since !== undefined)
    throw new UsageError("--since and --start are the same; give one");
  const from = since ?? start;
  const [first, last] = [
    from === undefined
      ? undefined
      : momentOf(since === undefined ? "--start" : "--since", from, clock, covered),
    end === undefined ? undefined : momentOf("--end", end, clock, covered),
  ];
  if (first === undefined || last === undefined) return { start: first, end: last };
  const [startTimeOfDay, endTimeOfDay] = [from, end].map((text = "") => parseTimeOfDay(text, clock.timeZone));
  if (endTimeOfDay) {
    const [sameDay, next] = [onDayOf(endTimeOfDay, first), earliestAt(endTimeOfDay, first)];
    // 23:50 to 00:10 spans midnight, but 10:45 to 10:15 is more likely a mistake than nearly a day.
    return ordered({ start: first, end: next - first <= LONGEST_OVERNIGHT ? next : sameDay });
  }
  return ordered({ start: startTimeOfDay ? latestAt(startTimeOfDay, last) : first, end: last });
}

/** For a service: by default it ends now, and starts an hour before its end. */
export function closedRange(flags: TimeFlags, clock: Clock, length = HOUR): Required<TimeRange> {
  const now = clock.now();
  const { end = now, start = end - length } = openRange(flags, { now: () => now, timeZone: clock.timeZone });
  return ordered({ start, end });
}

function ordered<R extends TimeRange>(range: R): R {
  const { start, end } = range;
  if (start === undefined || end === undefined || start <= end) return range;
  throw new UsageError(`the start (${formatInstant(start)}) is after the end (${formatInstant(end)})`);
}
