import type { AGGREGATIONS } from "../../dataprime/catalogue/aggregations.ts";
import type { Relation } from "../relation.ts";
import { filterList, type Sql, share } from "../sql.ts";
import { extremeKey, identity } from "../values/compare.ts";
import { canonical, convert, finite, toElement } from "../values/convert.ts";
import { shaped, Value } from "../values/value.ts";
import type { Implementations } from "./implementation.ts";

/** Each gives an expression for the SELECT list of a GROUP BY over `rows`. Its arguments are columns or literals. */
export function aggregations(rows: Relation): Implementations<typeof AGGREGATIONS> {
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
    collect: (value, distinct?: Value, limit?: Value, ignoreNulls?: Value) =>
      collect(rows, value, {
        distinct: Boolean(distinct?.details.literal),
        limit: limit && Number(limit.details.literal),
        ignoreNulls: Boolean(ignoreNulls?.details.literal),
      }),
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

interface CollectOptions {
  distinct?: boolean;
  limit?: number;
  ignoreNulls?: boolean;
}

export function collect(
  rows: Relation,
  value: Value,
  { distinct, limit, ignoreNulls }: CollectOptions = {},
): Value {
  const element = toElement(canonical(value));
  const all = `list(${element} ORDER BY ${rows.orderTerms()})${ignoreNulls ? ` FILTER (${value} IS NOT NULL)` : ""}`;
  const kept = distinct ? firstOfEach(all) : all;
  const slice =
    limit === undefined ? "" : `[:${Math.min(Math.max(0, Math.trunc(limit)), Number.MAX_SAFE_INTEGER)}]`;
  return shaped({ type: "array", element: value.shape }, `coalesce(${kept}, []::JSON[])${slice}`);
}

/** Sorting finds the repeats; searching the list for each element would take quadratic time. */
function firstOfEach(list: Sql): Sql {
  return share(list, (all) =>
    share(`list_grade_up(${all})`, (order) => {
      const firsts = filterList(
        order,
        (at, index) => `${index} = 1 OR ${all}[${at}] <> ${all}[${order}[${index} - 1]]`,
      );
      return `list_select(${all}, list_sort(${firsts}))`;
    }),
  );
}
