import { INTERVAL_PATTERN, LITERAL_UNITS, TIME_UNITS } from "../../dataprime/interval.ts";
import { DAY, type Duration } from "../../model/time.ts";
import { type Operand, type Sql, share, sqlList, sqlString } from "../sql.ts";

/** An interval in literal syntax, in units no larger than `largest`. */
export function formatInterval(interval: Operand, largest: Duration = DAY): Sql {
  const units = TIME_UNITS.filter(({ length }) => length <= largest);
  return share(interval, (nanos) => {
    const parts = units.map(({ symbol, length }, index) => {
      const above = units[index - 1];
      return `nullif(abs(${above ? `${nanos} % ${above.length}` : `${nanos}::HUGEINT`} // ${length}), 0) || '${symbol}'`;
    });
    return `CASE WHEN ${nanos} = 0 THEN '0ns' WHEN ${nanos} IS NOT NULL THEN concat(CASE WHEN ${nanos} < 0 THEN '-' END, ${parts}) END`;
  });
}

export function parseInterval(text: Operand): Sql {
  const names = ["sign", ...LITERAL_UNITS.map(({ symbol }) => symbol)];
  const groups = `regexp_extract(${text}, ${sqlString(`^((-?)${INTERVAL_PATTERN})$`)}, ${sqlList(["whole", ...names].map(sqlString))})`;
  return share(groups, (found) => {
    const terms = LITERAL_UNITS.map(
      ({ symbol, length }) => `('0' || ${found}['${symbol}'])::HUGEINT * ${length}`,
    );
    const signed = `(${terms.join(" + ")}) * (${found}['sign'] || '1')::INTEGER`;
    return `CASE WHEN ${found}['whole'] NOT IN ('', '-') THEN try((${signed})::BIGINT) END`;
  });
}
