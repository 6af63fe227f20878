import { baseUrlOf, REGIONS } from "../../config/regions.ts";
import { objectOr, objectsIn } from "../../formats/json/shapes.ts";
import { AuthError, UsageError } from "../../model/errors.ts";
import { getKey, isObject, type Json, type JsonObject, stringifyJson } from "../../model/json.ts";
import { formatMillis, parseInstant, toMillis } from "../../model/time.ts";
import type {
  DatabaseMonitor,
  DatabaseScope,
  QueryIdentity,
  QueryStatistics,
} from "../database-monitoring.ts";
import { type Service, unexpectedReply } from "../service.ts";
import { nameOf, tagsOf } from "./events/signal.ts";
import { queryScalars, type ScalarRow } from "./metric-queries.ts";
import { isSpellable, quoted } from "./search-syntax.ts";
import { filteredBy, largestFirst, tagOf } from "./tagged-metrics.ts";

const METRICS = { time: "time", calls: "count", rows: "rows", errors: "errors" };
const NANOS_PER_MILLI = 1e6;

export function datadogDatabases(service: Service): DatabaseMonitor {
  return {
    async top({ range, filters: { signature, instance, database, ...tags } }, by, limit, outcome) {
      const filters = { query_signature: signature, database_instance: instance, db: database, ...tags };
      const scope = filteredBy(filters, ["query_signature", "database_instance"]);
      const queries = Object.fromEntries(
        Object.entries(METRICS).map(([name, metric]) => [
          name,
          { query: `sum:postgresql.queries.${metric}${scope}`, aggregator: "sum" as const },
        ]),
      );
      const others = Object.keys(METRICS).filter((name) => name !== by);
      const formulas = [
        { formula: by, limit: { count: limit, order: "desc" as const } },
        ...others.map((formula) => ({ formula })),
      ];
      const rows = await queryScalars(service, { queries, formulas, range }, outcome);
      return largestFirst(rows, by).slice(0, limit).map(statisticsOf);
    },

    async samples(scope, limit) {
      return (await list(service, "activity", scope, limit)).map(({ identity, timestamp, db }) => ({
        timestamp,
        ...identity,
        wait_event_type: nameOf(db.wait_event_type) ?? null,
        wait_event: nameOf(db.wait_event) ?? null,
        rows: numberOf(db.rows),
        statement: nameOf(db.statement) ?? null,
      }));
    },

    async plans(scope, limit) {
      return (await list(service, "plan", scope, limit)).map(({ identity, timestamp, db }) => ({
        timestamp,
        ...identity,
        plan_signature: nameOf(getKey(db.plan, "signature")) ?? null,
        cost: numberOf(getKey(db.plan, "cost")),
        statement: nameOf(db.statement) ?? null,
        definition: getKey(db.plan, "definition") ?? null,
      }));
    },
  };
}

function statisticsOf(row: ScalarRow): QueryStatistics {
  const { time = null, calls = null, rows = null, errors = null } = row.values;
  const total = time === null ? null : time / NANOS_PER_MILLI;
  return {
    query_signature: tagOf(row, "query_signature"),
    database_instance: tagOf(row, "database_instance"),
    total_ms: total,
    calls,
    mean_ms: total !== null && calls ? total / calls : null,
    rows,
    errors,
  };
}

interface DatabaseEvent {
  identity: QueryIdentity;
  timestamp: string | null;
  db: JsonObject;
}

async function list(
  service: Service,
  type: "activity" | "plan",
  { range, filters }: DatabaseScope,
  limit: number,
): Promise<DatabaseEvent[]> {
  const request = {
    indexes: ["databasequery"],
    limit,
    search: { query: [`dbm_type:${type}`, ...searchTerms(filters)].join(" ") },
    sorts: [{ time: { order: "desc" } }],
    time: { from: toMillis(range.start), to: toMillis(range.end) },
  };
  const reply = await service
    .json({
      method: "POST",
      baseUrl: webHost(service.target.baseUrl),
      path: "/api/v1/logs-analytics/list",
      query: { type: "databasequery" },
      json: { list: request },
      effect: "read",
    })
    .catch((error: unknown) => {
      if (error instanceof AuthError)
        error.hint = "query samples and plans need an API key and an application key that has no scopes";
      throw error;
    });
  const result = getKey(reply, "result");
  if (!isObject(result)) throw unexpectedReply(service.target, stringifyJson(reply));
  return objectsIn(result.events)
    .slice(0, limit)
    .map(({ event }) => readEvent(objectOr(event)));
}

function searchTerms({ signature, instance, database, ...tags }: DatabaseScope["filters"]): string[] {
  const facets = {
    "@db.query_signature": signature,
    database_instance: instance,
    "@db.instance": database,
    ...tags,
  };
  return Object.entries(facets).flatMap(([facet, value]) => {
    if (value === undefined) return [];
    if (!isSpellable(value)) throw new UsageError(`Datadog cannot search for ${JSON.stringify(value)}`);
    return `${facet}:${/^[a-z0-9]+$/.test(value) ? value : quoted(value)}`;
  });
}

/** This route is documented on the web host, which for a regional site such as us3 is the site itself. */
function webHost(baseUrl: string): string {
  const site = REGIONS.datadog.find((each) => baseUrlOf("datadog", each) === baseUrl);
  if (site === undefined) return baseUrl;
  return `https://${site.split(".").length > 2 ? site : `app.${site}`}`;
}

function readEvent(event: JsonObject): DatabaseEvent {
  const custom = objectOr(event.custom);
  const db = objectOr(custom.db);
  const tag = tagsOf(event)?.find((each) => each.startsWith("database_instance:"));
  const instance = custom.database_instance ?? event.database_instance ?? tag?.slice(tag.indexOf(":") + 1);
  const time = parseInstant(event.timestamp ?? custom.timestamp);
  return {
    identity: {
      query_signature: nameOf(db.query_signature) ?? null,
      database_instance: nameOf(instance) ?? null,
    },
    timestamp: time === undefined ? null : formatMillis(time),
    db,
  };
}

function numberOf(value: Json | undefined): number | null {
  const number = Number(nameOf(value));
  return Number.isFinite(number) ? number : null;
}
