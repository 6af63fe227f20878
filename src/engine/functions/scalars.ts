import type { SCALAR_FUNCTIONS } from "../../dataprime/catalogue/functions.ts";
import type { Instant } from "../../model/time.ts";
import { type Sql, share } from "../sql.ts";
import { addressOrder, inSubnet, networkOf } from "../values/address.ts";
import { calculate } from "../values/arithmetic.ts";
import { equalsAny } from "../values/compare.ts";
import { firstWhere, unify } from "../values/convert.ts";
import { NULL, nanoseconds, type Value } from "../values/value.ts";
import { ARRAYS } from "./arrays.ts";
import { type Implementations, whole } from "./implementation.ts";
import { NUMBERS } from "./numbers.ts";
import { STRINGS } from "./strings.ts";
import { TIME } from "./time.ts";

const UUID = "[[:xdigit:]]{8}(?:-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}";

/** `perRow` makes a column of an expression, so that a random value is drawn once however often it is used. */
export function scalarFunctions(
  now: Instant,
  perRow: (sql: Sql) => Sql,
): Implementations<typeof SCALAR_FUNCTIONS> {
  const randomUuid = (): Sql => perRow("uuidv4()::VARCHAR");
  return {
    ...STRINGS,
    ...NUMBERS,
    ...ARRAYS,
    ...TIME,
    if: (condition, then, otherwise?: Value) => firstWhere([condition], [then], otherwise),
    in: (comparand, ...values) => equalsAny(comparand, values),
    firstNonNull: (...values) => unify(values, (each) => `coalesce(${each})`),
    recordLocation: () => NULL,
    now: (offset?: Value) =>
      calculate("+", nanoseconds("timestamp", now), offset ?? nanoseconds("interval", 0n)),
    random: () => perRow("random()"),
    randomInt: (bound) =>
      share(bound, (n) => `CASE WHEN ${n} > 0 THEN floor(${perRow("random()")} * ${n}) END`),
    ipInSubnet: (ip, prefix) => inSubnet(ip, prefix),
    ipInRange: (ip, start, end) =>
      share(addressOrder(ip), (at) => `${at} >= ${addressOrder(start)} AND ${at} <= ${addressOrder(end)}`),
    ipPrefix: (ip, size) => networkOf(ip, whole(size)),
    isUuid: (text) => `regexp_full_match(${text}, '${UUID}')`,
    randomUuid,
    uuid: randomUuid,
  };
}
