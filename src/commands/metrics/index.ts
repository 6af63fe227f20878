import { type Declaration, defineGroup } from "../command.ts";
import { getLabels, search } from "./discovery.ts";
import { query, queryRange } from "./query.ts";

export const commands: Declaration[] = [
  defineGroup({ path: ["metrics"], summary: "Query metrics on Coralogix, Prometheus or Datadog" }),
  query,
  queryRange,
  search,
  getLabels,
];
