import type { Json } from "../model/json.ts";
import { formatMillis, parseInstant } from "../model/time.ts";
import { EPOCH } from "./conventions.ts";

/** What fits in 64 bits of nanoseconds. Go's zero time, in the year 1, is no time at all. */
const YEARS = { first: 1678, last: 2261 };

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const AROUND_SECONDS = /^(.{0,40}?\d:\d\d):([0-5]\d|60)(?:[.,](\d+))?(?![:\d])(.*)$/;

let previous = { text: "", time: undefined as string | undefined };

/** A time as a logger wrote it, in the spelling of `formatInstant`. No zone means UTC. */
export function readTime(value: Json | undefined): string | undefined {
  if (value === undefined || typeof value === "object") return undefined;
  const text = String(value);
  // A busy log that keeps no fractions writes each time over and over.
  if (text !== previous.text) previous = { text, time: parseTime(text) };
  return previous.time;
}

function parseTime(text: string): string | undefined {
  if (text.length > 80) return undefined;
  const parts = AROUND_SECONDS.exec(text);
  if (parts) return join(minuteOf(parts[1] ?? "", parts[4] ?? ""), parts[2] ?? "", parts[3] ?? "");
  if (EPOCH.test(text)) return fromEpoch(text.replace(".", ""));
  return /\d[:-]\d/.test(text) ? join(parseMinute(text.trim()), "00", "") : undefined;
}

const MAX_LEAD_MILLIS = 2 * 86_400_000;
let lastYear = { monthDay: "", written: 0, year: 0 };

/** A month, day and time with no year, placed in the latest year that does not put it well after `written`. */
export function readYearless(monthDay: string, clock: string, written: Date): string | undefined {
  if (monthDay !== lastYear.monthDay || written.getTime() !== lastYear.written) {
    const latest = new Date(written.getTime() + MAX_LEAD_MILLIS).toISOString();
    // Leap years can be eight apart.
    const years = Array.from({ length: 9 }, (_, back) => Number(latest.slice(0, 4)) - back);
    const year = years.find((year) => (readTime(`${monthDay} ${year} 00:00:00`) ?? "never") <= latest) ?? 0;
    lastYear = { monthDay, written: written.getTime(), year };
  }
  return readTime(`${monthDay} ${lastYear.year} ${clock}`);
}

export function monthName(month: number): string {
  return MONTHS[month - 1] ?? "";
}

function join(minute: string | undefined, seconds: string, fraction: string): string | undefined {
  if (minute === undefined) return undefined;
  let end = Math.min(fraction.length, 9);
  while (end > 0 && fraction[end - 1] === "0") end--;
  if (end === 0) return `${minute}:${seconds}Z`;
  return `${minute}:${seconds}.${fraction.slice(0, end).padEnd(Math.ceil(end / 3) * 3, "0")}Z`;
}

let epochMinute = { number: 0, text: "" };

/** Whatever the unit, the first ten digits are the seconds. */
function fromEpoch(digits: string): string | undefined {
  const seconds = Number(digits.slice(0, 10));
  const number = Math.floor(seconds / 60);
  if (number !== epochMinute.number) {
    epochMinute = { number, text: new Date(number * 60_000).toISOString().slice(0, 16) };
  }
  return join(epochMinute.text, String(seconds % 60).padStart(2, "0"), digits.slice(10));
}

// Neighbouring events share all but their seconds, so the calendar is consulted once a minute.
const minutes = new Map<string, string | undefined>();
let last = { before: "", after: "", minute: undefined as string | undefined };

function minuteOf(before: string, after: string): string | undefined {
  if (before === last.before && after === last.after) return last.minute;
  const text = before + after;
  if (minutes.size > 1000) minutes.clear();
  if (!minutes.has(text)) minutes.set(text, parseMinute(text.trim()));
  last = { before, after, minute: minutes.get(text) };
  return last.minute;
}

const DATES = [
  /^(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)(?:[Tt]|$| +)/,
  /^(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4}),? /,
  /^(?:[a-z]{3,9},? )?(?<day>\d\d?)[-/ ](?<month>[a-z]{3})[a-z]*[-/ ](?<year>\d{4}),?[: ]/i,
  /^(?:[a-z]{3,9},? )?(?<month>[a-z]{3})[a-z]* +(?<day>\d\d?),? (?:(?<year>\d{4}),? (?:@ )?)?/i,
];
/** The abbreviations that servers write and that mean one offset. */
const ZONES = new Map(
  Object.entries({
    "+00:00": "UTC GMT WET",
    "+01:00": "CET WEST BST",
    "+02:00": "CEST EET SAST",
    "+03:00": "EEST MSK",
    "+08:00": "HKT AWST",
    "+09:00": "JST KST",
    "+10:00": "AEST",
    "+11:00": "AEDT",
    "+12:00": "NZST",
    "+13:00": "NZDT",
    "-04:00": "EDT",
    "-05:00": "EST CDT",
    "-06:00": "MDT",
    "-07:00": "MST PDT",
    "-08:00": "PST",
  }).flatMap(([offset, names]) => names.split(" ").map((name) => [name, offset])),
);
export const ZONE_NAMES: readonly string[] = [...ZONES.keys()];

// After the zone, Go writes its name and a monotonic reading, JavaScript its name, and C the year.
const CLOCK =
  /^(?:(?<hour>\d\d?):(?<minute>\d\d))?(?: ?(?<half>[AP])M)? ?(?:Z|(?<zone>[A-Z]{3,4}))?(?:(?<offset>[+-]\d\d(?::?\d\d)?)(?: [A-Z]+| \(.*\)|\[.*\])?)?(?: m=\S+)?(?: ?(?<year>\d{4}))?$/i;

/** A date and time without seconds, as `2026-04-07T10:15` in UTC. */
function parseMinute(text: string): string | undefined {
  const date = DATES.map((pattern) => pattern.exec(text)).find((match) => match);
  const clock = date && CLOCK.exec(text.slice(date[0].length));
  if (!date || !clock) return undefined;
  const { month = "", day = "", year = clock.groups?.year } = date.groups ?? {};
  const { hour = "0", minute = "00", half, zone = "UTC" } = clock.groups ?? {};
  const offset = clock.groups?.offset ?? ZONES.get(zone.toUpperCase());
  if (offset === undefined) return undefined;
  if (!(Number(year) >= YEARS.first && Number(year) <= YEARS.last)) return undefined;
  const two = (field: string | number): string => String(field).padStart(2, "0");
  const hours = half ? (Number(hour) % 12) + (half.toUpperCase() === "P" ? 12 : 0) : hour;
  const months = Number(month) || MONTHS.indexOf(month.toLowerCase()) + 1;
  const time = parseInstant(`${year}-${two(months)}-${two(day)}T${two(hours)}:${minute}${offset}`);
  return time === undefined ? undefined : formatMillis(time).slice(0, 16);
}
