import type { Json } from "../model/json.ts";
import { formatMillis, parseInstant } from "../model/time.ts";
import { TimeZone } from "../model/time-zone.ts";
import { type CalendarDay, DateSurvey, dayIn, NUMERIC_DATE } from "./date-order.ts";
import { DATE_ORDERS, type DateOrder } from "./options.ts";

/** What fits in 64 bits of nanoseconds. Go's zero time, in the year 1, is no time at all. */
const YEARS = { first: 1678, last: 2261 };
/** How far a log's times may be ahead of its file's, through zones and wrong clocks. */
const MAX_LEAD_MILLIS = 2 * 86_400_000;

/** Seconds to nanoseconds since the epoch, from 2001 to 2255. A smaller number under `time` is a duration. */
const EPOCH = /^[1-8]\d{9}(?:\d{3}){0,3}(?:\.\d+)?$/;

export const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** The abbreviations that servers write and that mean one offset. */
const ZONES = new Map(
  Object.entries({
    "+00:00": "Z UTC GMT WET",
    "+01:00": "CET WEST BST",
    "+02:00": "CEST EET SAST",
    "+03:00": "EEST MSK IDT",
    "+05:00": "PKT",
    "+07:00": "WIB ICT",
    "+08:00": "HKT AWST SGT PHT",
    "+09:00": "JST KST",
    "+09:30": "ACST",
    "+10:00": "AEST",
    "+10:30": "ACDT",
    "+11:00": "AEDT",
    "+12:00": "NZST",
    "+13:00": "NZDT",
    "-03:00": "BRT ADT",
    "-04:00": "EDT",
    "-05:00": "EST CDT",
    "-06:00": "MDT",
    "-07:00": "MST PDT",
    "-08:00": "PST AKDT",
    "-09:00": "AKST",
    "-10:00": "HST",
  }).flatMap(([offset, names]) => names.split(" ").map((name) => [name, offset])),
);
/** Each of these names several zones, so it gives a time only when the user has chosen a zone. */
const AMBIGUOUS_ZONES = ["CST", "IST", "AST"];
export const ZONE_NAMES: readonly string[] = [...ZONES.keys(), ...AMBIGUOUS_ZONES].filter(
  (name) => name !== "Z",
);

/** The days that every year has. */
const MONTH_AND_DAY = String.raw`(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31`;
/** A valid time in the spelling of `formatInstant`, which is how JSON logs mostly write it. */
const AS_WANTED = new RegExp(
  String.raw`^20\d\d-(?:${MONTH_AND_DAY})T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.(?:\d{3}){0,2}(?!000)\d{3})?Z$`,
);
const AROUND_SECONDS = /^(.{0,44}?\d:\d\d):([0-5]\d|60)(?:(?:[.,]|:(?=\d{3}))(\d+))?(?![:\d])(.*)$/;
/** A clock with no colons: `20260407T101542`, `2026-04-07-10.15.42`. */
const BARE_CLOCK =
  /^(\d{8}|\d{6}(?=[T _-])|\d{4}(?=\/\d{6})|\d{4}[-/.]\d\d[-/.]\d\d(?=\D))[T :_/-]?(\d\d)[-.]?(\d\d)[-.]?(\d\d)(\d{3})?(?!\d)/;
const CLOCK_FIRST = /^(\d\d?:\d\d(?: ?[AP]M)?(?: [A-Z]{3,4})?),? +(\S.*\d)$/;

const WEEKDAY = "(?:[a-z]{3,9},? +)?";
const MONTH_NAME = "(?<month>[a-z]{3})[a-z]*";
const DATES = [
  String.raw`(?<year>\d{4})[-/. ](?<month>\d\d?|[a-z]{3})[-/. ](?<day>\d\d?)`,
  String.raw`${WEEKDAY}(?<day>\d\d?)[-/ ]?${MONTH_NAME}(?:[-/ ]?(?<year>\d{4}|\d\d(?=\D+\d\d?:)))?`,
  String.raw`${WEEKDAY}${MONTH_NAME}[-/ ]+(?<day>\d\d?)(?:(?:,? |[-/])(?<year>\d{4}))?`,
  String.raw`(?<year>\d{4}|\d\d)?(?<month>\d\d)(?<day>\d\d)(?= ?\D ?\d\d?:)`,
  `(?<numeric>${NUMERIC_DATE})`,
].map((source) => new RegExp(String.raw`^${source}(?:$|[T_:]|[-\s,;|@[\]]+(?:at )?)`, "i"));

// After the zone, Go writes its name and a monotonic reading, JavaScript its name, and C the year.
const CLOCK =
  /^(?:(?<hour>\d\d?):(?<minute>\d\d))?(?: ?(?<half>[AP])M)? ?(?:(?<region>[A-Z]+\/[\w/-]+)|(?<zone>Z|[A-Z]{3,4}))?(?:(?<offset>[+-]\d\d?(?::?\d\d)?)(?: [A-Z]+| [+-]\d+| \(.*\)|\[.*\])?)?(?: m=\S+)?(?: ?(?<year>\d{4}))?$/i;

export interface TimeSettings {
  /** The zone of times that name none. UTC by default. */
  zone?: TimeZone;
  dateOrder?: DateOrder;
  /** When the file was last written, which supplies a missing year. */
  written?(): Date;
}

/** Reads the times of one file, as its logger wrote them, into the spelling of `formatInstant`. */
export class TimeReader {
  /** A time that names no zone has been read. */
  sawLocalTime = false;
  /** The first zone name that could not be placed. */
  unknownZone: string | undefined;
  /** Hears of each numeric date that is read while the order is not known. */
  readonly survey: DateSurvey;
  readonly #lastYear: number;
  #previous = { text: "", time: undefined as string | undefined };
  // Neighbouring events share all but their seconds, so the calendar is consulted once a minute.
  readonly #minutes = new Map<string, string | undefined>();
  #lastMinute = { before: "", after: "", minute: undefined as string | undefined };
  #epochMinute = { number: 0, text: "" };

  constructor(private readonly settings: TimeSettings = {}) {
    this.#lastYear = (settings.written?.().getUTCFullYear() ?? YEARS.last) + 1;
    this.survey = new DateSurvey(this.#lastYear);
  }

  read(value: Json | undefined): string | undefined {
    if (value === undefined || typeof value === "object") return undefined;
    const text = typeof value === "string" ? value : String(value);
    if (AS_WANTED.test(text)) return text;
    // A busy log that keeps no fractions writes each time over and over.
    if (text !== this.#previous.text) this.#previous = { text, time: this.#parse(text) };
    return this.#previous.time;
  }

  #parse(text: string): string | undefined {
    if (text.length > 80) return undefined;
    const parts = AROUND_SECONDS.exec(text);
    if (parts) return join(this.#minuteOf(parts[1] ?? "", parts[4] ?? ""), parts[2] ?? "", parts[3] ?? "");
    if (EPOCH.test(text)) return this.#fromEpoch(text.replace(".", ""));
    const withColons = text.replace(
      BARE_CLOCK,
      (_, date, h, m, s, ms) => `${date} ${h}:${m}:${s}${ms ? `.${ms}` : ""}`,
    );
    if (withColons !== text) return this.#parse(withColons);
    return /\d[:-]\d/.test(text) ? join(this.#minuteOf(text, ""), "00", "") : undefined;
  }

  /** Whatever the unit, the first ten digits are the seconds. */
  #fromEpoch(digits: string): string | undefined {
    const seconds = Number(digits.slice(0, 10));
    const number = Math.floor(seconds / 60);
    if (number !== this.#epochMinute.number) {
      this.#epochMinute = { number, text: new Date(number * 60_000).toISOString().slice(0, 16) };
    }
    return join(this.#epochMinute.text, String(seconds % 60).padStart(2, "0"), digits.slice(10));
  }

  #minuteOf(before: string, after: string): string | undefined {
    const last = this.#lastMinute;
    if (before === last.before && after === last.after) return last.minute;
    const text = before + after;
    if (this.#minutes.size > 1000) this.#minutes.clear();
    if (!this.#minutes.has(text)) this.#minutes.set(text, this.#parseMinute(text));
    this.#lastMinute = { before, after, minute: this.#minutes.get(text) };
    return this.#lastMinute.minute;
  }

  /** A date and time without seconds, as `2026-04-07T10:15` in UTC. */
  #parseMinute(written: string): string | undefined {
    // Since version 20, Java and JavaScript put a narrow no-break space before AM and PM.
    const text = written.trim().replaceAll("\u202f", " ").replace(CLOCK_FIRST, "$2 $1");
    for (const pattern of DATES) {
      const date = pattern.exec(text);
      const clock = date && CLOCK.exec(text.slice(date[0].length))?.groups;
      if (!date?.groups || !clock) continue;
      const { numeric, year = clock.year, month = "", day } = date.groups;
      const hour = clock.half
        ? (Number(clock.hour) % 12) + (/p/i.test(clock.half) ? 12 : 0)
        : Number(clock.hour ?? 0);
      const found = numeric
        ? this.#numericDay(numeric, hour)
        : { year: fullYear(year), month: monthNumber(month), day: Number(day) };
      // With neither a year nor a clock, `10-12` is more likely a range than a time.
      if (!found || (found.year === undefined && clock.hour === undefined)) return undefined;
      return this.#inUtc(found, `${two(hour)}:${clock.minute ?? "00"}`, clock);
    }
    return undefined;
  }

  #numericDay(date: string, hour: number): CalendarDay | undefined {
    const { dateOrder } = this.settings;
    // A date with its year last, or with none, has its month before its day in a file of `ymd`.
    if (dateOrder === "ymd" && !/^\d+\D\d+\D\d\d$/.test(date)) return dayIn("mdy", date, this.#lastYear);
    if (dateOrder) return dayIn(dateOrder, date, YEARS.last);
    this.survey.note(date, hour);
    const [first, ...others] = DATE_ORDERS.flatMap((order) => dayIn(order, date, this.#lastYear) ?? []);
    const agree = others.every((other) => JSON.stringify(other) === JSON.stringify(first));
    return agree || isDayFirst(date) ? first : undefined;
  }

  #inUtc(
    day: CalendarDay,
    clock: string,
    { region, zone, offset }: Partial<Record<string, string>>,
  ): string | undefined {
    const year = day.year ?? this.#latestYear(day);
    if (!(year >= YEARS.first && year <= YEARS.last)) return undefined;
    const name = zone?.toUpperCase();
    const stated = offset?.replace(/^([+-])(\d)(?=$|:)/, "$10$2") ?? ZONES.get(name ?? "");
    const chosen = region ? zoneNamed(region) : this.settings.zone;
    if (region && !chosen) return undefined;
    if (stated === undefined && name && !(chosen && name.endsWith("T"))) {
      if (name.endsWith("T")) this.unknownZone ??= name;
      return undefined;
    }
    const time = parseInstant(`${year}-${two(day.month)}-${two(day.day)}T${clock}${stated ?? ""}`);
    if (time === undefined) return undefined;
    this.sawLocalTime ||= stated === undefined && !region;
    return formatMillis(stated === undefined && chosen ? chosen.fromWall(time) : time).slice(0, 16);
  }

  /** The latest year that has this day and does not put it well after the file was written. */
  #latestYear({ month, day }: CalendarDay): number {
    const latest = (this.settings.written?.().getTime() ?? Number.NaN) + MAX_LEAD_MILLIS;
    // Leap years can be eight apart.
    const years = Array.from({ length: 9 }, (_, back) => new Date(latest).getUTCFullYear() - back);
    const fits = (date: Date): boolean => date.getUTCDate() === day && date.getTime() <= latest;
    return years.find((year) => fits(new Date(Date.UTC(year, month - 1, day)))) ?? Number.NaN;
  }
}

const ENDS_WITH_CLOCK = /[ T]\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M)?$/i;

/** Adds the zone to a date and time that name none. */
export function inZone(time: string, zone: string): string {
  return !time.endsWith("Z") && ENDS_WITH_CLOCK.test(time) ? `${time} ${zone}` : time;
}

const zones = new Map<string, TimeZone | undefined>();

/** `TimeZone.named`, looked up once for each name. */
export function zoneNamed(name: string): TimeZone | undefined {
  if (zones.size > 1000) zones.clear();
  if (!zones.has(name)) zones.set(name, TimeZone.named(name));
  return zones.get(name);
}

/** The countries that write `07.04.2026` all put the day first. */
export function isDayFirst(date: string): boolean {
  return /^\d+\.\d+\.\d{4}$/.test(date);
}

function fullYear(year: string | undefined): number | undefined {
  if (year?.length !== 2) return year === undefined ? undefined : Number(year);
  return Number(year) + (Number(year) < 70 ? 2000 : 1900);
}

function monthNumber(month: string): number {
  return Number(month) || MONTHS.findIndex((name) => name.toLowerCase() === month.toLowerCase()) + 1;
}

function two(field: number): string {
  return String(field).padStart(2, "0");
}

function join(minute: string | undefined, seconds: string, fraction: string): string | undefined {
  if (minute === undefined) return undefined;
  let end = Math.min(fraction.length, 9);
  while (end > 0 && fraction[end - 1] === "0") end--;
  if (end === 0) return `${minute}:${seconds}Z`;
  return `${minute}:${seconds}.${fraction.slice(0, end).padEnd(Math.ceil(end / 3) * 3, "0")}Z`;
}

const IN_UTC = new TimeReader();

/** A time that stands by itself: no zone means UTC, and it must have its year. */
export function readTime(value: Json | undefined): string | undefined {
  return IN_UTC.read(value);
}
