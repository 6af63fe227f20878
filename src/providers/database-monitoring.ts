import type { Outcome } from "../model/answer.ts";
import type { Json } from "../model/json.ts";
import type { TimeRange } from "../model/time.ts";
import type { Capability } from "./capability.ts";

export const QUERY_RANKINGS = ["time", "calls", "rows", "errors"] as const;
export type QueryRanking = (typeof QUERY_RANKINGS)[number];

/** Which queries. Every filter is one exact value. */
export interface DatabaseScope {
  range: Required<TimeRange>;
  filters: Partial<Record<"signature" | "instance" | "database" | "host" | "service" | "env", string>>;
}

/** What joins a query's statistics, samples and plans. The signature is a hash of its normalised text. */
export type QueryIdentity = { query_signature: string | null; database_instance: string | null };

export type QueryStatistics = QueryIdentity & {
  total_ms: number | null;
  calls: number | null;
  mean_ms: number | null;
  rows: number | null;
  errors: number | null;
};

/** A query caught while it ran. */
export type QuerySample = QueryIdentity & {
  timestamp: string | null;
  wait_event_type: string | null;
  wait_event: string | null;
  rows: number | null;
  statement: string | null;
};

export type PlanSample = QueryIdentity & {
  timestamp: string | null;
  plan_signature: string | null;
  cost: number | null;
  statement: string | null;
  /** As it was stored: PostgreSQL's EXPLAIN output in one of several wrappings, or nothing. */
  definition: Json;
};

/** Each method returns at most `limit` rows: the highest ranked, or the newest. */
export interface DatabaseMonitor {
  top(scope: DatabaseScope, by: QueryRanking, limit: number, outcome: Outcome): Promise<QueryStatistics[]>;
  samples(scope: DatabaseScope, limit: number): Promise<QuerySample[]>;
  plans(scope: DatabaseScope, limit: number): Promise<PlanSample[]>;
}

/** The most samples or plans that one call returns. */
export const MAX_SAMPLES = 1000;

export const databaseMonitoring: Capability<DatabaseMonitor> = {
  noun: "database monitoring",
  providers: {
    datadog: async (service) => (await import("./datadog/databases.ts")).datadogDatabases(service),
  },
};
