import type { FunctionEntry } from "./signature.ts";

export const TIME_FUNCTIONS = {
  now: {
    signature: "(offset?: interval): timestamp",
    summary: "When the query started, plus an optional interval",
    example: "now() - now(-1h)",
    gives: '"1h"',
  },
  addTime: {
    signature: "(t: timestamp, i: interval): timestamp",
    summary: "A timestamp plus an interval",
    example: "@'2025-12-31'.addTime(1d).formatTimestamp('%F')",
    gives: '"2026-01-01"',
  },
  subtractTime: {
    signature: "(t: timestamp, i: interval): timestamp",
    summary: "A timestamp minus an interval",
    example: "@'2026-01-01'.subtractTime(1d).formatTimestamp('%F')",
    gives: '"2025-12-31"',
  },
  diffTime: {
    signature: "(to: timestamp, from: timestamp): interval",
    summary: "The first timestamp minus the second",
    example: "diffTime(@'2026-01-02T06:00', @'2026-01-01')",
    gives: '"1d6h"',
  },
  addInterval: {
    signature: "(left: interval, right: interval): interval",
    summary: "The sum of two intervals",
    example: "addInterval(45m, 30m)",
    gives: '"1h15m"',
  },
  subtractInterval: {
    signature: "(left: interval, right: interval): interval",
    summary: "The difference of two intervals",
    example: "subtractInterval(1m, 90s)",
    gives: '"-30s"',
  },
  multiplyInterval: {
    signature: "(i: interval, factor: number): interval",
    summary: "An interval times a number",
    example: "multiplyInterval(10s, 2.5)",
    gives: '"25s"',
  },
  divideInterval: {
    signature: "(i: interval, divisor: number): interval",
    summary: "An interval divided by a number",
    example: "divideInterval(1m, 8)",
    gives: '"7s500ms"',
  },
  roundTime: {
    signature: "(date: timestamp, interval: interval): timestamp",
    summary: "Floor a timestamp to a multiple of an interval",
    example: "@'2026-01-01T10:17'.roundTime(5m).formatTimestamp('%R')",
    gives: '"10:15"',
  },
  timeRound: {
    signature: "(date: timestamp, interval: interval): timestamp",
    summary: "The deprecated name of roundTime",
    example: "@'2026-01-01T10:17'.timeRound(1h).formatTimestamp('%R')",
    gives: '"10:00"',
  },
  roundInterval: {
    signature: "(interval: interval, scale: unit): interval",
    summary: "Drop the parts below a unit",
    example: "1h20m59s.roundInterval('m')",
    gives: '"1h20m"',
  },
  toInterval: {
    signature: "(number: number, timeUnit?: unit): interval",
    summary: "That many units, nanoseconds by default",
    example: "1500.toInterval('ms')",
    gives: '"1s500ms"',
  },
  toTimeUnit: {
    signature: "(interval: interval, timeUnit?: unit): number",
    summary: "An interval's length in a unit, nanoseconds by default",
    example: "90s.toTimeUnit('m')",
    gives: "1.5",
  },
  parseInterval: {
    signature: "(string: string): interval",
    summary: "Read an interval literal; null when malformed",
    example: "'90m'.parseInterval()",
    gives: '"1h30m"',
  },
  formatInterval: {
    signature: "(interval: interval, scale?: unit): string",
    summary: "Print an interval, with scale as the largest unit",
    example: "2h30s.formatInterval('m')",
    gives: '"120m30s"',
  },
  fromUnixTime: {
    signature: "(unixTime: number, timeUnit?: unit): timestamp",
    summary: "The timestamp of an epoch count, in milliseconds by default",
    example: "fromUnixTime(86400, 's').formatTimestamp('%F')",
    gives: '"1970-01-02"',
  },
  toUnixTime: {
    signature: "(timestamp: timestamp, timeUnit?: unit): number",
    summary: "A whole epoch count, in milliseconds by default",
    example: "@'1970-01-02'.toUnixTime('s')",
    gives: "86400",
  },
  extractTime: {
    signature: "(timestamp: timestamp, unit: datepart, tz?: zone): number",
    summary: "One calendar field: a time unit, year, month, week, day_of_year or day_of_week",
    example: "@'2026-07-01T10:00'.extractTime('hour', 'Europe/Paris')",
    gives: "12",
  },
  formatTimestamp: {
    signature: "(timestamp: timestamp, format?: format, tz?: zone): string",
    summary:
      "Print a timestamp as iso8601, iso8601bare, timestamp_milli and its kin, or by strftime directives",
    example: "@'2026-03-09T08:05'.formatTimestamp('%-d %b %Y, %R', '+02')",
    gives: '"9 Mar 2026, 10:05"',
  },
  parseTimestamp: {
    signature: "(string: string, format?: format, tz?: zone): timestamp",
    summary: "Read a timestamp in a common layout or by formats separated with |; null on a mismatch",
    example: "'09/03/2026'.parseTimestamp('%d/%m/%Y').formatTimestamp()",
    gives: '"2026-03-09T00:00:00.000Z"',
  },
  parseToTimestamp: {
    signature: "(string: string, format?: format, tz?: zone): timestamp",
    summary: "The deprecated name of parseTimestamp",
    example: "'1970-01-01T00:00:01Z'.parseToTimestamp()",
    gives: "1000000000",
  },
  toIso8601DateTime: {
    signature: "(timestamp: timestamp): string",
    summary: "Deprecated: formatTimestamp with its default format",
    example: "@'2026-03-09'.toIso8601DateTime()",
    gives: '"2026-03-09T00:00:00.000Z"',
  },
} satisfies Record<string, FunctionEntry>;
