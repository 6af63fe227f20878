import {
  DAY,
  type Duration,
  formatMillis,
  fromMillis,
  type Instant,
  parseDuration,
  parseInstant,
  toMillis,
} from "./time.ts";
import { TimeZone } from "./time-zone.ts";

/** A time of day with no date, such as `10:30`. */
export interface TimeOfDay {
  sinceMidnight: Duration;
  zone: TimeZone;
}

const MAX_LENGTH = 100;
const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);
const WEEKDAYS = ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"];
const NAMED_HOURS: Record<string, string> = { noon: "12:00", midnight: "00:00" };

const UNIT_WORDS: [RegExp, string][] = [
  [/^(?:millis|millisecond|msec)s?$/i, "ms"],
  [/^(?:second|sec)s?$/i, "s"],
  [/^(?:minute|min)s?$/i, "m"],
  [/^(?:hour|hr)s?$/i, "h"],
  [/^days?$/i, "d"],
  [/^(?:week|wk)s?$/i, "w"],
  [/^(?:month|mon|mo)s?$/i, "M"],
  [/^(?:year|yr)s?$/i, "y"],
];

const CLOCK =
  /^(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,9})\d{0,9})?)?)? ?(?:([ap])m)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$/i;
/** A day and, after it, what may be a time of day. */
const DAY_AND_CLOCK =
  /^(\d{4}[-/]\d\d?[-/]\d\d?|\d\d-\d\d|[a-z]+ \d\d?(?![\d:]| ?[ap]m)(?:,? \d{4})?|\d\d? [a-z]+(?: \d{4})?|(?:last )?[a-z]+)(?:(?:T|,? (?:at )?)(.+))?$/i;

/**
 * What people type for a moment: `now-1h`, `30m`, `2 hours ago`, `yesterday 14:00`, `Apr 7`, `10:30`, RFC 3339 or an
 * epoch. `zone` applies where the text names none. What the text leaves out makes it the latest such moment.
 */
export function parseMoment(text: string, now: Instant, zone = TimeZone.DEFAULT): Instant | undefined {
  const typed = text.trim().replace(/\s+/g, " ");
  // `--since 30` is a forgotten unit, not half a minute into 1970.
  if (typed.length > MAX_LENGTH || /^(?!0$)\d{1,8}(?:\.\d*)?$/.test(typed)) return undefined;
  if (/^now$/i.test(typed)) return now;
  const clock = parseTimeOfDay(typed, zone);
  if (clock) return latestAt(clock, now);
  return parseAgo(typed, now, zone) ?? parseDayAndClock(typed, now, zone) ?? parseInstant(typed);
}

/** `10:30`, `10:30:15.250`, `3pm`, `noon`, `10:30Z`. */
export function parseTimeOfDay(text: string, zone: TimeZone): TimeOfDay | undefined {
  const typed = text.trim().toLowerCase();
  const match = CLOCK.exec(Object.hasOwn(NAMED_HOURS, typed) ? (NAMED_HOURS[typed] ?? "") : typed);
  const [, hour, minute, second = "00", fraction = "0", half, offset] = match ?? [];
  if ((minute === undefined && !half) || (half && !/^(?:0?[1-9]|1[0-2])$/.test(hour ?? ""))) return undefined;
  const hours = half ? (Number(hour) % 12) + (half === "p" ? 12 : 0) : Number(hour);
  const sinceMidnight = parseInstant(`1970-01-01T${two(hours)}:${minute ?? "00"}:${second}.${fraction}`);
  const own = offset ? TimeZone.named(offset) : zone;
  return sinceMidnight === undefined || !own ? undefined : { sinceMidnight, zone: own };
}

/** This time of day on the day of `time`, or so many days after it. */
export function onDayOf({ sinceMidnight, zone }: TimeOfDay, time: Instant, days = 0n): Instant {
  return zone.fromWall(midnightOf(zone.toWall(time)) + days * DAY + sinceMidnight);
}

/** The last time that the clocks showed this time of day, up to `limit`. */
export function latestAt(clock: TimeOfDay, limit: Instant): Instant {
  const sameDay = onDayOf(clock, limit);
  return sameDay <= limit ? sameDay : onDayOf(clock, limit, -1n);
}

/** The first time that the clocks show this time of day, from `limit` on. */
export function earliestAt(clock: TimeOfDay, limit: Instant): Instant {
  const sameDay = onDayOf(clock, limit);
  return sameDay >= limit ? sameDay : onDayOf(clock, limit, 1n);
}

/** `90s`, `1h30m`, `30min`, `2 hours`, `an hour and 5 minutes`. */
export function parseSpokenDuration(text: string): Duration | undefined {
  return parseDuration(withShortUnits(text));
}

function withShortUnits(text: string): string {
  return text
    .replace(/\b(?:an?|one) /gi, "1 ")
    .replace(/,? and |, /gi, " ")
    .replace(/[a-z]+/gi, (word) => UNIT_WORDS.find(([spelling]) => spelling.test(word))?.[1] ?? word);
}

function parseAgo(text: string, now: Instant, zone: TimeZone): Instant | undefined {
  const length = withShortUnits(
    text.replace(/^(?:last|past) (?=[a-z])/i, "1 ").replace(/^(?:now ?)?- ?|^(?:last|past) | ago$/gi, ""),
  );
  const [, years = "0", months = "0", rest = ""] =
    /^(?:(\d{1,4}) ?y ?)?(?:(\d{1,4}) ?M ?)?(.*)$/.exec(length) ?? [];
  const duration = rest === "" && length !== "" ? 0n : parseDuration(rest);
  if (duration === undefined) return undefined;
  const moment = monthsBefore(now, Number(years) * 12 + Number(months), zone) - duration;
  return moment >= 0n ? moment : undefined;
}

/** The same day and time in an earlier month, or that month's last day if it is too short. */
function monthsBefore(time: Instant, months: number, zone: TimeZone): Instant {
  if (months === 0) return time;
  const wall = zone.toWall(time);
  const date = new Date(toMillis(midnightOf(wall)));
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() - months + 1, 0);
  date.setUTCDate(Math.min(day, date.getUTCDate()));
  return zone.fromWall(fromMillis(date.getTime()) + wall - midnightOf(wall));
}

function parseDayAndClock(text: string, now: Instant, zone: TimeZone): Instant | undefined {
  const [, day, timeOfDay = "00:00"] = DAY_AND_CLOCK.exec(text) ?? [];
  const clock = parseTimeOfDay(timeOfDay, zone);
  if (day === undefined || !clock) return undefined;
  const midnight = parseDay(day.toLowerCase(), midnightOf(clock.zone.toWall(now)));
  return midnight === undefined ? undefined : clock.zone.fromWall(midnight + clock.sinceMidnight);
}

/** The wall time at which a day starts. */
function parseDay(day: string, today: Instant): Instant | undefined {
  if (day === "today") return today;
  if (day === "yesterday") return today - DAY;
  const name = day.replace(/^last /, "");
  const weekday = WEEKDAYS.findIndex((full) => name === full || name === full.slice(0, 3));
  if (weekday >= 0) {
    const back = (new Date(toMillis(today)).getUTCDay() - weekday + 7) % 7;
    return today - BigInt(back || (name === day ? 0 : 7)) * DAY;
  }
  const year = /\d{4}/.exec(day)?.[0];
  const numbers = day.match(/\b\d\d?\b/g) ?? [];
  const word = /[a-z]{3,}/.exec(day)?.[0];
  const [month, date] = word ? [MONTHS.findIndex((full) => full.startsWith(word)) + 1, numbers[0]] : numbers;
  const inYear = (number: string | number): Instant | undefined =>
    parseInstant(`${number}-${two(month ?? "")}-${two(date ?? "")}`);
  if (year) return inYear(year);
  const thisYear = Number(formatMillis(today).slice(0, 4));
  return [thisYear, thisYear - 1].map(inYear).find((time) => time !== undefined && time <= today);
}

function midnightOf(wall: Instant): Instant {
  return wall - (((wall % DAY) + DAY) % DAY);
}

function two(field: string | number): string {
  return String(field).padStart(2, "0");
}
