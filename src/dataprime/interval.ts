import { DAY, type Duration, HOUR, MICROSECOND, MILLISECOND, MINUTE, SECOND } from "../model/time.ts";

/** Largest first, the order an interval literal must keep. */
export const TIME_UNITS = [
  { symbol: "d", name: "day", length: DAY },
  { symbol: "h", name: "hour", length: HOUR },
  { symbol: "m", name: "minute", length: MINUTE },
  { symbol: "s", name: "second", length: SECOND },
  { symbol: "ms", name: "milli", length: MILLISECOND },
  { symbol: "us", name: "micro", length: MICROSECOND },
  { symbol: "ns", name: "nano", length: 1n },
] as const;

/** What `extractTime` takes besides the time units. */
export const CALENDAR_UNITS = [
  { symbol: "Y", name: "year" },
  { symbol: "M", name: "month" },
  { symbol: "W", name: "week" },
  { symbol: "doy", name: "day_of_year" },
  { symbol: "dow", name: "day_of_week" },
] as const;

export function findUnit<Unit extends { symbol: string; name: string }>(
  units: readonly Unit[],
  text: string,
): Unit | undefined {
  const singular = text.replace(/(?<=milli|micro|nano)seconds?$|(?<=...)s$/, "");
  return units.find(({ symbol, name }) => text === symbol || singular === name);
}

export const LITERAL_UNITS = [{ symbol: "w", length: 7n * DAY }, ...TIME_UNITS];

/** An unsigned interval literal, with a group for each of `LITERAL_UNITS`. It also matches the empty string. */
export const INTERVAL_PATTERN = LITERAL_UNITS.map(({ symbol }) => `(?:(\\d+)${symbol})?`).join("");

export function parseInterval(text: string): Duration | undefined {
  const match = new RegExp(`^${INTERVAL_PATTERN}$`).exec(text);
  if (!match?.[0]) return undefined;
  return LITERAL_UNITS.reduce((sum, { length }, index) => sum + BigInt(match[index + 1] ?? 0) * length, 0n);
}

/** Timestamps and intervals are signed 64-bit counts of nanoseconds: 292 years each way. */
export function fitsNanoseconds(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}
