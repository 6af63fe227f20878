import type { Answer } from "../model/answer.ts";
import type { JsonObject } from "../model/json.ts";
import type { Query } from "../model/query.ts";
import type { Capability } from "./capability.ts";

export interface QueryProvider {
  query(query: Query): Answer;
  /** What would run where, for `--explain`. Absent when the whole query runs in one place. */
  explain?(query: Query): Promise<JsonObject>;
  /** Events as they are written. Absent when the only way to follow is to poll `query`. */
  follow?(query: Query): Answer;
  /** How many queries a minute the service allows; a poller stays below it. */
  queriesPerMinute?: number;
}

export const querying: Capability<QueryProvider> = {
  noun: "logs or spans",
  providers: {
    coralogix: async (service) => (await import("./coralogix/query.ts")).coralogixQuery(service),
    ibm: async (service) => (await import("./ibm/query.ts")).ibmQuery(service),
    datadog: async (service) => (await import("./datadog/query.ts")).datadogQuery(service),
  },
};
