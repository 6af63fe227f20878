import { parseJsonDocument } from "../../../formats/document/json.ts";
import { UsageError } from "../../../model/errors.ts";
import type { JsonObject } from "../../../model/json.ts";
import {
  DAY,
  type Duration,
  describeRange,
  formatInstant,
  type Instant,
  parseDuration,
  SECOND,
} from "../../../model/time.ts";
import { exactlyOne } from "../../exactly-one.ts";
import { closedRange, type TimeFlags } from "../../query/time-range.ts";
import { PARAM, period, queryOf } from "../flags.ts";
import { type Fields, type Operation, type Resource, read, same } from "../operation.ts";

const DAILY = {
  "processed-gbs": { key: "gbs", columns: tiers("Gbs") },
  units: { key: "units", columns: tiers("Units") },
  "evaluation-tokens": { key: "tokens", columns: { date: "statsDate", total: "totalTokens.value" } },
};

function tiers(unit: string): Fields {
  const amounts = same(
    "total",
    "highLogs",
    "mediumLogs",
    "lowLogs",
    "highMetrics",
    "highTracing",
    "mediumTracing",
    "lowTracing",
    "blocked",
  );
  return {
    date: "statsDate",
    ...Object.fromEntries(Object.entries(amounts).map(([name, key]) => [name, `${key}${unit}.value`])),
  };
}

function periodOf(flags: TimeFlags, now: Instant, length: Duration): { dates: JsonObject; searched: string } {
  const range = closedRange(flags, now, length);
  return {
    dates: { fromDate: formatInstant(range.start), toDate: formatInstant(range.end) },
    searched: describeRange(range),
  };
}

/** The service reads hours, minutes and seconds, but not days. */
function resolutionOf(text: string): string {
  const length = parseDuration(text) ?? 0n;
  if (length < SECOND)
    throw new UsageError(`--resolution must be 1s or more, such as 10m or 1h; got '${text}'`);
  return /^[\dhms]+$/.test(text) ? text : `${length / SECOND}s`;
}

function counting(signal: "logs" | "spans", columns: Fields): Operation {
  const splits = signal === "logs";
  const only = splits ? "" : " (the service does this for logs only)";
  return read(`GET ~/${signal}/count`, `Count ingested ${signal}`, {
    args: {
      ...period("24h"),
      resolution: { type: "string", default: "1h", placeholder: "DURATION", help: "Length of each bucket" },
      subsystemAggregation: { type: "boolean", help: `Split by subsystem${only}` },
      applicationAggregation: { type: "boolean", help: `Split by application${only}` },
      param: { ...PARAM, help: "Another query parameter, such as filters.application=shop" },
    },
    example: "--start now-7d --resolution 6h",
    rows: { noun: "counts", key: `${signal}Count`, streamed: true, columns },
    plan({ args, now }) {
      const { dates, searched } = periodOf(args, now, DAY);
      const asked = {
        ...(args.subsystemAggregation && { subsystem_aggregation: true }),
        ...(args.applicationAggregation && { application_aggregation: true }),
      };
      const unmet = !splits && Object.keys(asked).length > 0;
      return {
        searched,
        query: {
          date_range: dates,
          resolution: resolutionOf(args.resolution),
          ...(splits && asked),
          ...queryOf(args.param),
        },
        warning: unmet
          ? "these are totals: the service does not split span counts; --param filters.subsystem=NAME narrows them"
          : undefined,
      };
    },
  });
}

export const usage: Resource[] = [
  {
    name: "usage",
    summary: "Read data usage",
    base: "/dataplans/data-usage/v2",
    operations: {
      summary: read("GET ~", "Show data usage", {
        args: period("24h"),
        example: "--start now-7d",
        rows: {
          noun: "usage entries",
          key: "entries",
          streamed: true,
          columns: same("timestamp", "sizeGb", "units", "dimensions"),
        },
        plan({ args, now }) {
          const { dates, searched } = periodOf(args, now, DAY);
          return { searched, query: { date_range: dates } };
        },
      }),
      daily: read("POST ~/daily/{type}", "Show usage by day", {
        args: {
          type: {
            type: "string",
            choices: ["processed-gbs", "units", "evaluation-tokens"],
            default: "processed-gbs",
            help: "What to measure",
          },
          ...period("30d"),
        },
        example: "--type units --start now-7d",
        rows: { noun: "usage entries", ...DAILY["processed-gbs"] },
        plan({ args, now }) {
          const { dates, searched } = periodOf(args, now, 30n * DAY);
          return { searched, json: { dateRange: dates }, rows: DAILY[args.type] };
        },
      }),
      "logs-count": counting("logs", {
        time: "timestamp",
        logs: "logsCount",
        ...same("severity", "priority"),
        application: "applicationName",
        subsystem: "subsystemName",
      }),
      "spans-count": counting("spans", {
        time: "timestamp",
        ...same(
          "successSpanCount",
          "errorSpanCount",
          "mediumSuccessSpanCount",
          "mediumErrorSpanCount",
          "lowSuccessSpanCount",
          "lowErrorSpanCount",
        ),
      }),
      "export-status": read("GET ~/export-status", "Show whether usage is exported as metrics"),
      capabilities: read("GET /dataplan/data-usage/v1/capabilities", "Show what can be queried"),
      query: read("POST /dataplan/data-usage/v1/query", "Query usage", {
        args: {
          query: { type: "string", placeholder: "JSON", help: "The query itself, in place of a file" },
        },
        file: {},
        fileOptional: true,
        plan({ args: { query }, file }) {
          exactlyOne({ "--from-file": file !== null, "--query": query !== undefined });
          return query === undefined ? {} : { json: parseJsonDocument(query, "--query") };
        },
      }),
    },
  },
];
