import { UsageError } from "../../model/errors.ts";
import { formatInstant, HOUR, type Instant, parseMoment, type TimeRange } from "../../model/time.ts";

export interface TimeFlags {
  start?: string | undefined;
  end?: string | undefined;
  since?: string | undefined;
}

export function momentOf(flag: string, text: string, now: Instant): Instant {
  const moment = parseMoment(text, now);
  if (moment !== undefined) return moment;
  throw new UsageError(`${flag} is not a time: '${text}'`, {
    hint: "use now, now-1h, 30m (units: s m h d w), 2026-04-07T10:15:00Z, 2026-04-07 or an epoch",
  });
}

/** Only the ends that the flags give. */
export function openRange({ start, end, since }: TimeFlags, now: Instant): TimeRange {
  if (start !== undefined && since !== undefined)
    throw new UsageError("--since and --start are the same; give one");
  const from = since ?? start;
  return ordered({
    start: from === undefined ? undefined : momentOf(since === undefined ? "--start" : "--since", from, now),
    end: end === undefined ? undefined : momentOf("--end", end, now),
  });
}

/** For a service: by default it ends now, and starts an hour before its end. */
export function closedRange(flags: TimeFlags, now: Instant, length = HOUR): Required<TimeRange> {
  const { end = now, start = end - length } = openRange(flags, now);
  return ordered({ start, end });
}

function ordered<R extends TimeRange>(range: R): R {
  const { start, end } = range;
  if (start === undefined || end === undefined || start <= end) return range;
  throw new UsageError(`the start (${formatInstant(start)}) is after the end (${formatInstant(end)})`);
}
