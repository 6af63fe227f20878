import type { Outcome } from "../model/answer.ts";
import type { TimeRange } from "../model/time.ts";
import type { Capability } from "./capability.ts";

export const PATHWAYS = ["full", "edge", "partial_edge", "internal"] as const;
export type Pathway = (typeof PATHWAYS)[number];

export const LATENCY_STATISTICS = ["avg", "p50", "p75", "p90", "p95", "p99", "max"] as const;

export interface LagRequest {
  range: Required<TimeRange>;
  filters: Partial<Record<"topic" | "group" | "env", string>>;
  byPartition: boolean;
}

export interface LatencyRequest {
  range: Required<TimeRange>;
  filters: Partial<Record<"upstream" | "service" | "topic" | "env", string>>;
  pathway: Pathway;
  statistic: (typeof LATENCY_STATISTICS)[number];
}

/** The tags that name a consumer or a path, then its figures. */
export type StreamRow = Record<string, string | number | null>;

/** Rows come worst first. */
export interface StreamMonitor {
  lag(request: LagRequest, outcome: Outcome): Promise<StreamRow[]>;
  latency(request: LatencyRequest, outcome: Outcome): Promise<StreamRow[]>;
}

export const streamMonitoring: Capability<StreamMonitor> = {
  noun: "stream monitoring",
  providers: {
    datadog: async (service) => (await import("./datadog/streams.ts")).datadogStreams(service),
  },
};
