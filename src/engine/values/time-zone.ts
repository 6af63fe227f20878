import type { Zone } from "../../dataprime/time-format.ts";
import { SECOND } from "../../model/time.ts";
import { floorDivide, type Sql, share, sqlString } from "../sql.ts";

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
  if ("name" in zone) return instantInRegion(clock, sqlString(zone.name));
  return `(epoch_us(${clock}) * 1000 - (${BigInt(zone.offsetSeconds) * SECOND}))`;
}

export function instantInRegion(clock: Sql, name: Sql): Sql {
  return `(epoch_us(timezone(${name}, ${clock})) * 1000)`;
}
