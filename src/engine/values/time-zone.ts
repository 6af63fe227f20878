import { ZONE_ABBREVIATIONS, type Zone } from "../../dataprime/time-format.ts";
import { SECOND } from "../../model/time.ts";
import { floorDivide, lookUp, type Sql, share, sqlString } from "../sql.ts";

export const UTC: Zone = { offsetSeconds: 0 };

/** How many seconds the zone's clocks are ahead of UTC at this instant. */
export function offsetAt(nanos: Sql, zone: Zone): Sql {
  if ("offsetSeconds" in zone) return `(${zone.offsetSeconds})`;
  return share(
    floorDivide(nanos, SECOND),
    (seconds) =>
      `epoch_ms(timezone(${sqlString(zone.name)}, make_timestamptz(${seconds} * 1000000))) // 1000 - ${seconds}`,
  );
}

/** TIMESTAMP: what a clock at this offset shows, to the second. */
export function clockAt(nanos: Sql, offset: Sql): Sql {
  return `make_timestamp((${floorDivide(nanos, SECOND)} + ${offset}) * 1000000)`;
}

/** The nanoseconds past the last whole second. */
export function fractionOf(nanos: Sql): Sql {
  return `((${nanos} % ${SECOND} + ${SECOND}) % ${SECOND})`;
}

/** The instant at which the zone's clocks show this TIMESTAMP. */
export function instantOf(clock: Sql, zone: Zone): Sql {
  if ("name" in zone) return `(epoch_us(timezone(${sqlString(zone.name)}, ${clock})) * 1000)`;
  return `(epoch_us(${clock}) * 1000 - (${BigInt(zone.offsetSeconds) * SECOND}))`;
}

/** The same for a zone that a row names; NULL for an unknown one, on which `timezone` would fail even under `try`. */
export function instantInNamedZone(clock: Sql, name: Sql): Sql {
  const offsets = Array.from(ZONE_ABBREVIATIONS, ([abbreviation, hours]) => [
    abbreviation,
    `${hours * 3600}`,
  ]);
  const offset = lookUp(`upper(${name})`, Object.fromEntries(offsets));
  return share(
    clock,
    (time) =>
      `coalesce(epoch_us(${time}) - ${offset} * 1000000::BIGINT, epoch_us(try_cast(${time} || ' ' || ${name} AS TIMESTAMPTZ))) * 1000`,
  );
}
