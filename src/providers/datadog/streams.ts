import { UsageError } from "../../model/errors.ts";
import type { Service } from "../service.ts";
import type { Pathway, StreamMonitor, StreamRow } from "../stream-monitoring.ts";
import { queryScalars, type ScalarRow } from "./metric-queries.ts";
import { filteredBy, largestFirst, tagOf } from "./tagged-metrics.ts";

/** The tags that name a path of each type: where it begins, where it ends, and what else tells two apart. */
const PATH_TAGS: Record<Pathway, { upstream?: string; service: string; others: string[] }> = {
  full: { upstream: "start", service: "end", others: [] },
  edge: { upstream: "upstream_service", service: "service", others: ["topic"] },
  partial_edge: { service: "service", others: ["topic", "direction"] },
  internal: { service: "service", others: [] },
};

export function datadogStreams(service: Service): StreamMonitor {
  return {
    async lag({ range, filters: { topic, group, env }, byPartition }, outcome) {
      const groups = ["consumer_group", "topic", ...(byPartition ? ["partition"] : []), "env"];
      const scope = filteredBy({ topic, consumer_group: group, env }, groups);
      // A consumer is as late as its worst partition, and has the messages of all of them to read.
      const seconds = `max:data_streams.kafka.lag_seconds${scope}`;
      const queries = {
        lag_seconds: { query: seconds, aggregator: "last" },
        peak_lag_seconds: { query: seconds, aggregator: "max" },
        lag_messages: { query: `sum:data_streams.kafka.lag_messages${scope}`, aggregator: "last" },
      } as const;
      const rows = await queryScalars(service, { queries, range }, outcome);
      return largestFirst(largestFirst(rows, "lag_messages"), "lag_seconds").map((row) =>
        streamRow(row, groups),
      );
    },

    async latency({ range, filters, pathway, statistic }, outcome) {
      const { upstream, service: end, others } = PATH_TAGS[pathway];
      if (!upstream && filters.upstream !== undefined)
        throw new UsageError(`a pathway of type ${pathway} has no upstream service`, {
          hint: "use --pathway edge or full",
        });
      const groups = [...(upstream ? [upstream] : []), end, ...others, "env"];
      const ends = { ...(upstream && { [upstream]: filters.upstream }), [end]: filters.service };
      const scope = filteredBy(
        { pathway_type: pathway, ...ends, topic: filters.topic, env: filters.env },
        groups,
      );
      const aggregator = statistic === "avg" || statistic === "max" ? statistic : "percentile";
      const queries = {
        latency_seconds: { query: `${statistic}:data_streams.latency${scope}`, aggregator },
      } as const;
      const rows = await queryScalars(service, { queries, range }, outcome);
      if (rows.length === 0 && pathway === "full" && filters.upstream !== undefined)
        outcome.hint =
          "a full pathway starts where its pipeline does; for a service further along, use --pathway edge";
      return largestFirst(rows, "latency_seconds").map((row) => streamRow(row, groups));
    },
  };
}

function streamRow(row: ScalarRow, groups: string[]): StreamRow {
  return { ...Object.fromEntries(groups.map((key) => [key, tagOf(row, key)])), ...row.values };
}
