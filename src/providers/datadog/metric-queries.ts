import type { Outcome } from "../../model/answer.ts";
import { CxError } from "../../model/errors.ts";
import { compact, getKey, type Json, type JsonObject, stringifyJson, toText } from "../../model/json.ts";
import { valueAt } from "../../model/keypath.ts";
import { type Duration, type TimeRange, toMillis } from "../../model/time.ts";
import type { Aggregator } from "../metrics.ts";
import { type Service, unexpectedReply } from "../service.ts";
import { listAt } from "./lists.ts";

export interface MetricRequest<Query> {
  /** By the name that formulas use for each. */
  queries: Readonly<Record<string, Query>>;
  /** By default, each query by itself. */
  formulas?: { formula: string; limit?: { count: number; order: "asc" | "desc" } }[];
  range: Required<TimeRange>;
}

export type Tags = Record<string, string>;

/** One group of a scalar query. Both records are by formula, in the words of the request. */
export interface ScalarRow {
  tags: Tags;
  values: Record<string, number | null>;
  units: Record<string, string | undefined>;
}

export interface Timeseries {
  formula: string;
  tags: Tags;
  /** Only the times that have a value. */
  points: [epochMillis: number, value: number][];
  unit: string | undefined;
}

/** One value for each group and formula, over the whole range. */
export async function queryScalars(
  service: Service,
  request: MetricRequest<{ query: string; aggregator: Aggregator }>,
  outcome: Outcome,
): Promise<ScalarRow[]> {
  const columns = listAt(await send(service, "scalar", request, {}, outcome), "columns");
  const groups = columns.filter((column) => getKey(column, "type") === "group");
  const numbers = columns.filter((column) => getKey(column, "type") !== "group");
  const formulas = formulasOf(request).map(({ formula }) => formula);
  const byFormula = <T>(read: (column: Json | undefined) => T): Record<string, T> =>
    Object.fromEntries(
      formulas.map((formula, index) => [
        formula,
        read(numbers.find((column) => getKey(column, "name") === formula) ?? numbers[index]),
      ]),
    );
  const keys = Object.values(request.queries).flatMap(({ query }) => groupingKeys(query));
  const units = byFormula((column) => unitOf(valueAt(column, ["meta", "unit"])));
  const rows = listAt(numbers[0], "values").map((_, row) => ({
    tags: tagsOf(groups.flatMap((column) => groupTags(column, row, [...new Set(keys)], groups.length))),
    values: byFormula((column) => numberOrNull(valueAt(column, ["values", row]))),
    units,
  }));
  return rows.filter(({ values }) => Object.values(values).some((value) => value !== null));
}

/** Points over time for each group and formula. Datadog may widen the interval. */
export async function queryTimeseries(
  service: Service,
  request: MetricRequest<{ query: string }> & { interval?: Duration | undefined },
  outcome: Outcome,
): Promise<Timeseries[]> {
  const interval = request.interval === undefined ? undefined : toMillis(request.interval);
  const reply = await send(service, "timeseries", request, compact({ interval }), outcome);
  const times = listAt(reply, "times").map(Number);
  const formulas = formulasOf(request);
  const all = listAt(reply, "series").map((series, index) => ({
    formula: formulas[Number(getKey(series, "query_index") ?? 0)]?.formula ?? "",
    tags: tagsOf(listAt(series, "group_tags").map(toText)),
    points: times.flatMap((time, at): Timeseries["points"] => {
      const value = numberOrNull(valueAt(reply, ["values", index, at]));
      return value === null ? [] : [[time, value]];
    }),
    unit: unitOf(getKey(series, "unit")),
  }));
  return all.filter(({ points }) => points.length > 0);
}

async function send(
  service: Service,
  kind: "scalar" | "timeseries",
  request: MetricRequest<JsonObject>,
  extra: JsonObject,
  outcome: Outcome,
): Promise<Json> {
  const attributes = {
    from: toMillis(request.range.start),
    to: toMillis(request.range.end),
    ...extra,
    queries: Object.entries(request.queries).map(([name, query]) => ({
      data_source: "metrics",
      name,
      ...query,
    })),
    formulas: formulasOf(request),
  };
  const reply = await service.json({
    method: "POST",
    path: `/api/v2/query/${kind}`,
    json: { data: { type: `${kind}_request`, attributes } },
    effect: "read",
  });
  const answer = valueAt(reply, ["data", "attributes"]);
  // A 200 can carry a failure, with or without some data beside it.
  const errors = [getKey(reply, "errors") ?? []].flat().map(toText).join("; ");
  if (errors) {
    const failure = new CxError(`Datadog reports: ${errors}`);
    const values = kind === "scalar" ? valueAt(answer, ["columns", 0]) : answer;
    if (listAt(values, "values").length === 0) throw failure;
    outcome.gaps.push(failure);
  }
  if (!answer) throw unexpectedReply(service.target, stringifyJson(reply));
  return answer;
}

function formulasOf({ queries, formulas }: MetricRequest<unknown>): NonNullable<typeof formulas> {
  return formulas ?? Object.keys(queries).map((formula) => ({ formula }));
}

function numberOrNull(value: Json | undefined): number | null {
  return typeof value === "number" || typeof value === "bigint" ? Number(value) : null;
}

function groupingKeys(query: string): string[] {
  return (/\bby\s*\{([^}]*)\}/.exec(query)?.[1] ?? "").split(/[\s,]+/).filter(Boolean);
}

/** A group's cell as `key:value` tags. Several keys may have a column each or share one, with or without their names. */
function groupTags(column: Json, row: number, keys: string[], columnCount: number): string[] {
  const cell = [valueAt(column, ["values", row]) ?? []].flat().map(toText);
  const shared = columnCount === 1 && keys.length > 1;
  const own = toText(getKey(column, "name") ?? "");
  const names = shared && !own.includes(",") ? keys : own.split(/\s*,\s*/);
  return cell.map((value, index) =>
    names.some((name) => value.startsWith(`${name}:`)) ? value : `${names[index] ?? names[0]}:${value}`,
  );
}

/** A key that is repeated keeps all its values, joined by commas. */
function tagsOf(pairs: string[]): Tags {
  const tags = new Map<string, string>();
  for (const pair of pairs) {
    const [key = "", ...rest] = pair.split(":");
    tags.set(key, [...(tags.has(key) ? [tags.get(key)] : []), rest.join(":")].join(","));
  }
  return Object.fromEntries(tags);
}

/** `byte/second`, from `[unit, perUnit]`. */
function unitOf(units: Json | undefined): string | undefined {
  const names = [units ?? []].flat().flatMap((unit) => getKey(unit, "name") ?? []);
  return names.map(toText).join("/") || undefined;
}
