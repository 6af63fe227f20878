import type { FunctionEntry } from "./signature.ts";

export const AGGREGATIONS = {
  count: {
    signature: "(expression?: any): number",
    summary: "Count the rows, or the values that are not null",
    example: "groupby path aggregate count()",
  },
  count_if: {
    signature: "(condition: bool, expression?: any): number",
    summary: "Count over the rows that meet a condition",
    example: "groupby path aggregate count_if(status >= 500) as errors",
  },
  distinct_count: {
    signature: "(expression: any): number",
    summary: "Count the different values",
    example: "aggregate distinct_count(user_id) as users",
  },
  distinct_count_if: {
    signature: "(condition: bool, expression: any): number",
    summary: "Count the different values in the rows that meet a condition",
    example: "aggregate distinct_count_if(status >= 500, user_id) as affected",
  },
  approx_count_distinct: {
    signature: "(value: any, ...values: any): number",
    summary: "Estimate the number of different values or combinations",
    example: "aggregate approx_count_distinct(user_id, path)",
  },
  sum: {
    signature: "(expression: T): T",
    summary: "Add up numbers or intervals",
    example: "groupby path aggregate sum(duration_ms)",
  },
  avg: {
    signature: "(expression: T): T",
    summary: "The mean of numbers or intervals",
    example: "groupby path aggregate avg(duration_ms)",
  },
  min: {
    signature: "(expression: T): T",
    summary: "The lowest value",
    example: "aggregate min($m.timestamp) as first_seen",
  },
  max: {
    signature: "(expression: T): T",
    summary: "The highest value",
    example: "groupby path aggregate max(duration_ms)",
  },
  min_by: {
    signature: "(sortKey: any, expression: T): T",
    summary: "The expression on the row with the lowest key",
    example: "groupby path aggregate min_by($m.timestamp, message) as first",
  },
  max_by: {
    signature: "(sortKey: any, expression: T): T",
    summary: "The expression on the row with the highest key",
    example: "groupby path aggregate max_by(duration_ms, user_id) as slowest",
  },
  any_value: {
    signature: "(expression?: T): T",
    summary: "Some value that is not null; a whole document by default",
    example: "groupby status aggregate any_value(message) as sample",
  },
  collect: {
    signature: "(expression: any, distinct?: flag, limit?: constant, ignoreNulls?: flag): array",
    summary: "Gather the values into an array, in reading order",
    example: "groupby path aggregate collect(status, distinct = true) as statuses",
  },
  percentile: {
    signature: "(percentile: constant, expression: T, error_threshold?: constant): T",
    summary: "The value at a rank from 0 to 1",
    example: "groupby path aggregate percentile(0.99, duration_ms) as p99",
  },
  median: {
    signature: "(expression: T): T",
    summary: "The middle value",
    example: "aggregate median(duration_ms)",
  },
  variance: {
    signature: "(expression: number): number",
    summary: "The population variance",
    example: "aggregate variance(duration_ms)",
  },
  stddev: {
    signature: "(expression: number): number",
    summary: "The population standard deviation",
    example: "aggregate stddev(duration_ms)",
  },
  sample_variance: {
    signature: "(expression: number): number",
    summary: "The sample variance",
    example: "aggregate sample_variance(duration_ms)",
  },
  sample_stddev: {
    signature: "(expression: number): number",
    summary: "The sample standard deviation",
    example: "aggregate sample_stddev(duration_ms)",
  },
} satisfies Record<string, FunctionEntry>;
