import type { TIME_FUNCTIONS } from "../../dataprime/catalogue/time.ts";
import { CALENDAR_UNITS, findUnit, TIME_UNITS } from "../../dataprime/interval.ts";
import type { Arithmetic } from "../../dataprime/syntax.ts";
import { readZone, type Zone } from "../../dataprime/time-format.ts";
import { DAY, type Duration, MILLISECOND, MINUTE, SECOND } from "../../model/time.ts";
import { floorDivide, type Sql, share } from "../sql.ts";
import { calculate } from "../values/arithmetic.ts";
import { matchKey } from "../values/compare.ts";
import { formatInterval, parseInterval } from "../values/interval-text.ts";
import { clockAt, fractionOf, offsetAt, UTC } from "../values/time-zone.ts";
import { formatTimestamp } from "../values/timestamp-format.ts";
import { parseTimestamp, scaleDigits } from "../values/timestamp-parse.ts";
import { integer, literalText, type Value } from "../values/value.ts";
import type { Implementation, Implementations } from "./implementation.ts";

const CALENDAR_FUNCTIONS: Record<string, string> = { day_of_year: "dayofyear", day_of_week: "isodow" };

export const TIME: Omit<Implementations<typeof TIME_FUNCTIONS>, "now"> = {
  addTime: operator("+"),
  subtractTime: operator("-"),
  diffTime: operator("-"),
  addInterval: operator("+"),
  subtractInterval: operator("-"),
  multiplyInterval: operator("*"),
  divideInterval: operator("/"),
  roundTime: operator("/"),
  timeRound: operator("/"),
  roundInterval: (interval, scale) => `${interval} // ${lengthOf(scale)} * ${lengthOf(scale)}`,
  toInterval: (number, unit?: Value) => scaleDigits(matchKey(number), lengthOf(unit)),
  toTimeUnit: (interval, unit?: Value) =>
    lengthOf(unit) === 1n ? integer(interval.sql) : `${interval} / ${lengthOf(unit)}`,
  parseInterval: (text) => parseInterval(text),
  formatInterval: (interval, scale?: Value) => formatInterval(interval, lengthOf(scale, DAY)),
  fromUnixTime: (count, unit?: Value) => scaleDigits(matchKey(count), lengthOf(unit, MILLISECOND), "floor"),
  toUnixTime: (timestamp, unit?: Value) => integer(floorDivide(timestamp, lengthOf(unit, MILLISECOND))),
  extractTime: (timestamp, unit, zone?: Value) =>
    share(timestamp, (nanos) => calendarField(nanos, literalText(unit), zoneOf(zone) ?? UTC)),
  formatTimestamp: (timestamp, format?: Value, zone?: Value) =>
    formatTimestamp(timestamp, literalText(format, "iso8601"), zoneOf(zone)),
  parseTimestamp: parse,
  parseToTimestamp: parse,
  toIso8601DateTime: (timestamp) => formatTimestamp(timestamp),
};

function operator(symbol: Arithmetic): Implementation {
  return (left, right) => calculate(symbol, left, right);
}

function parse(text: Value, format?: Value, zone?: Value): Sql {
  return parseTimestamp(text, literalText(format, "auto"), zoneOf(zone));
}

function lengthOf(unit: Value | undefined, fallback: Duration = 1n): Duration {
  return findUnit(TIME_UNITS, literalText(unit))?.length ?? fallback;
}

function zoneOf(zone: Value | undefined): Zone | undefined {
  return zone && readZone(literalText(zone));
}

/** Seconds count within the minute, and smaller units within the second; both keep their fraction. */
function calendarField(nanos: Sql, unit: string, zone: Zone): Sql {
  const clock = clockAt(nanos, offsetAt(nanos, zone));
  const { length = DAY } = findUnit(TIME_UNITS, unit) ?? {};
  if (length === SECOND) return `(second(${clock}) * ${SECOND} + ${fractionOf(nanos)}) / ${SECOND}`;
  if (length < MINUTE) return `${fractionOf(nanos)} / ${length}`;
  const { name = "" } = findUnit([...TIME_UNITS, ...CALENDAR_UNITS], unit) ?? {};
  return `${CALENDAR_FUNCTIONS[name] ?? name}(${clock})`;
}
