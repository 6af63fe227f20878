import type { NUMBER_FUNCTIONS } from "../../dataprime/catalogue/scalars.ts";
import { mapList, type Sql, share, sqlList } from "../sql.ts";
import { calculate } from "../values/arithmetic.ts";
import { extremeKey, matchKey } from "../values/compare.ts";
import { finite, unify } from "../values/convert.ts";
import { integer, shaped, type Value } from "../values/value.ts";
import { type Implementation, type Implementations, whole } from "./implementation.ts";

const DIGITS = "0123456789abcdefghijklmnopqrstuvwxyz";

export const NUMBERS: Omit<Implementations<typeof NUMBER_FUNCTIONS>, "random" | "randomInt"> = {
  abs: (number) => `abs(${number})`,
  ceil: (number) => `ceil(${number})`,
  floor: (number) => `floor(${number})`,
  round: (number, digits?: Value) => `round(${number}, ${digits ? whole(digits) : 0})`,
  mod: (number, divisor) => calculate("%", number, divisor),
  power: (number, exponent) => finite(`pow(${number}, ${exponent})`),
  sqrt: (number) => `try(sqrt(${number}))`,
  ln: (number) => `try(ln(${number}))`,
  log2: (number) => `try(log2(${number}))`,
  log: (base, number) => finite(`try(log10(${number}) / log10(${base}))`),
  min: extreme("min"),
  max: extreme("max"),
  sum: (...values) => `list_sum(${sqlList(values)})`,
  pi: () => "pi()",
  e: () => "exp(1)",
  toBase: (number, radix) =>
    share(
      `try_cast(trunc(try_cast(${matchKey(number)} AS DECIMAL(38, 18))) AS BIGINT)`,
      (n) => `CASE WHEN ${n} < 0 THEN '-' ELSE '' END || lower(try(to_base(abs(${n}), ${whole(radix)})))`,
    ),
  fromBase: (text, radix) =>
    integer(share(`lower(${text})`, (written) => share(whole(radix), (base) => readDigits(written, base)))),
};

function readDigits(written: Sql, base: Sql): Sql {
  const values = mapList(
    `string_split(ltrim(${written}, '-'), '')`,
    (digit) => `(strpos('${DIGITS}', ${digit}) - 1)::HUGEINT`,
  );
  return share(values, (digits) => {
    const valid = `regexp_full_match(${written}, '-?[0-9a-z]+') AND ${base} BETWEEN 2 AND 36 AND list_max(${digits}) < ${base}`;
    const sign = `CASE WHEN starts_with(${written}, '-') THEN -1 ELSE 1 END`;
    return `CASE WHEN ${valid} THEN ${sign} * try(list_reduce(${digits}, lambda _sum, _digit: _sum * ${base} + _digit)) END`;
  });
}

/** Like the aggregation of the same name, this skips nulls. */
function extreme(end: "min" | "max"): Implementation {
  return (...values) =>
    unify(values, (each, shape) =>
      share(sqlList(each), (list) => {
        const keys = mapList(list, (element) => extremeKey(shaped(shape, element), end));
        return share(keys, (ranks) => `${list}[list_position(${ranks}, list_${end}(${ranks}))]`);
      }),
    );
}
