import { type Command, textOf } from "../../../dataprime/syntax.ts";
import { compact, type JsonObject } from "../../../model/json.ts";
import { bucketRequests } from "./buckets.ts";
import type { RequestType } from "./events-api.ts";
import type { Run } from "./run.ts";
import { sortOf } from "./scan.ts";
import type { Selection } from "./selection.ts";

/** The requests that a query would start with, and the DataPrime that would run on their replies. */
export async function explain(run: Run): Promise<JsonObject> {
  const { api, query, pipeline } = run;
  const plan = await run.plan();
  if (!plan) {
    const table = pipeline.source?.dataset ?? query.source;
    return { remote: [{ reference_table: table }], local: spell(pipeline.commands) };
  }
  const request = (type: RequestType, selection: Selection, body: JsonObject): JsonObject[] => {
    const filter = api.filterOf(selection);
    return filter ? [{ path: api.pathOf(type, selection), ...filter, ...body }] : [];
  };
  const { selection, grouping, scan, each, take, rest, scalars } = plan;
  const facets = [...new Set(scalars.map(({ facet }) => facet))];
  if (grouping) {
    return compact({
      remote: bucketRequests(grouping, selection).flatMap((each) =>
        request("aggregate_request", each.selection, each.body),
      ),
      also: grouping.extremes.length > 0 ? "searches for the first or last event of each group" : undefined,
      local: spell(rest.slice(1)),
      assumes: facets.length > 0 ? `no event holds a list in ${facets.join(", ")}` : undefined,
    });
  }
  const limit = Number.isFinite(take) && each.length + rest.length > 0 ? [`limit ${take}`] : [];
  const page = Number.isFinite(scan.expected) ? scan.expected : undefined;
  return compact({
    remote: request("search_request", selection, compact({ sort: sortOf(scan.oldestFirst), events: page })),
    local: spell([...each, ...limit, ...rest]),
    scan_limit: Number.isFinite(scan.cap) ? scan.cap : undefined,
  });
}

function spell(commands: (Command | string)[]): string | null {
  return (
    commands.map((command) => (typeof command === "string" ? command : textOf(command.span))).join(" | ") ||
    null
  );
}
