import type { AGGREGATIONS } from "../../dataprime/catalogue/aggregations.ts";
import type { Relation } from "../relation.ts";
import type { Sql } from "../sql.ts";
import { extremeKey, identity } from "../values/compare.ts";
import { canonical, convert, finite, toElement } from "../values/convert.ts";
import { shaped, Value } from "../values/value.ts";
import { type Implementations, whole } from "./implementation.ts";

/** Each gives an expression for the SELECT list of a GROUP BY over `rows`. Its arguments are columns or literals. */
export function aggregations(
  rows: Relation,
  grouping: { columns: Sql[]; sets: number },
): Implementations<typeof AGGREGATIONS> {
  const extreme = (end: "min" | "max", key: Value, value: Value): Value =>
    value.movedTo((sql) => `arg_${end}_null(${sql}, ${extremeKey(key, end)})`);

  return {
    count: (value?: Value) => `count(${value ?? "*"})`,
    count_if: (condition, value?: Value) => `count(${value ?? "*"}) FILTER (${condition})`,
    distinct_count: (value) => `count(DISTINCT ${identity(value)})`,
    distinct_count_if: (condition, value) => `count(DISTINCT ${identity(value)}) FILTER (${condition})`,
    // DuckDB's estimate is often off by a tenth, and the exact count is affordable on one machine.
    approx_count_distinct: (...values) =>
      `count(DISTINCT row(${values.map(identity)})) FILTER (${values.map((value) => `${value} IS NOT NULL`).join(" OR ")})`,
    sum: (value) => measure(value, (sql, exact) => `${exact ? "sum" : "fsum"}(${sql})`),
    avg: (value) => measure(value, (sql, exact) => (exact ? `sum(${sql}) // count(${sql})` : `favg(${sql})`)),
    min: (value) => extreme("min", value, value),
    max: (value) => extreme("max", value, value),
    min_by: (key, value) => extreme("min", key, value),
    max_by: (key, value) => extreme("max", key, value),
    any_value: (value?: Value) => (value ?? rows.read("$d", [])).movedTo((sql) => `any_value(${sql})`),
    collect(value, distinct?: Value, limit?: Value, ignoreNulls?: Value) {
      const conditions = ignoreNulls?.details.literal ? [`${value} IS NOT NULL`] : [];
      // Repeats are dropped before they are gathered, since a list cannot spill to disk.
      const repeats = distinct?.details.literal && `PARTITION BY ${[...grouping.columns, identity(value)]}`;
      if (repeats)
        conditions.push(`${rows.define(`row_number() OVER (${repeats} ORDER BY ${rows.orderTerms()})`)} = 1`);
      const end = limit && `greatest(0, ${whole(limit)})`;
      return collect(rows, canonical(value), conditions).movedTo((list) => {
        const unique = repeats && grouping.sets > 1 ? `list_distinct(${list})` : list;
        return end ? `${unique}[:${end}]` : unique;
      });
    },
    percentile: (rank, value) => measure(value, (sql) => `quantile_cont(${sql}, ${rank})`),
    median: (value) => measure(value, (sql) => `quantile_cont(${sql}, 0.5)`),
    variance: (value) => variance(value, "pop"),
    stddev: (value) => `sqrt(${variance(value, "pop")})`,
    sample_variance: (value) => variance(value, "samp"),
    sample_stddev: (value) => `sqrt(${variance(value, "samp")})`,
  };
}

/** DuckDB's own variance raises an error when it overflows. */
function variance(value: Value, over: "pop" | "samp"): Sql {
  return finite(`covar_${over}(${value}, ${value})`);
}

/** Intervals and timestamps keep their type; anything else is read as a number. */
function measure(value: Value, aggregate: (sql: Sql, exact: boolean) => Sql): Value {
  if (value.type !== "interval" && value.type !== "timestamp") {
    return new Value("number", aggregate(convert(value, "number").sql, false));
  }
  return new Value(value.type, `try_cast(${aggregate(value.sql, true)} AS BIGINT)`);
}

/** The values in their rows' order, from the rows that meet every condition. */
export function collect(rows: Relation, value: Value, conditions: Sql[] = []): Value {
  const list = `list(${toElement(value)} ORDER BY ${rows.orderTerms()}) FILTER (${conditions.join(" AND ") || "true"})`;
  return shaped({ type: "array", element: value.shape }, `coalesce(${list}, []::JSON[])`);
}
