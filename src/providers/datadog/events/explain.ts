import { type Command, type Pipeline, subqueriesOf, textOf } from "../../../dataprime/syntax.ts";
import { compact, type JsonObject } from "../../../model/json.ts";
import { bucketRequests } from "./buckets.ts";
import type { EventsApi, RequestType } from "./events-api.ts";
import type { Plan } from "./plan.ts";
import type { Run } from "./run.ts";
import { DEFAULT_SCAN_LIMIT, sortOf } from "./scan.ts";
import { pushFilters, type Selection } from "./selection.ts";
import { signalOf } from "./sources.ts";

type Explanation = JsonObject & { remote: JsonObject[] };

/** The requests that a query would start with, and the DataPrime that would run on their replies. */
export async function explain(run: Run): Promise<JsonObject> {
  const { api, query, pipeline } = run;
  const plan = await run.plan();
  const main = plan
    ? explainPlan(plan, api)
    : {
        remote: [{ reference_table: pipeline.source?.dataset ?? query.source }],
        local: spell(pipeline.commands),
      };
  return { ...main, remote: [...main.remote, ...(await otherReads(pipeline.commands, run))] };
}

function explainPlan(
  { selection, grouping, scan, each, take, rest, scalars }: Plan,
  api: EventsApi,
): Explanation {
  if (grouping) {
    const facets = [...new Set(scalars.map(({ facet }) => facet))];
    return {
      remote: bucketRequests(grouping, selection).flatMap((each) =>
        request(api, "aggregate_request", each.selection, each.body),
      ),
      ...compact({
        also: grouping.extremes.length > 0 ? "searches for the first or last event of each group" : undefined,
        local: spell(rest.slice(1)),
        assumes: facets.length > 0 ? `no event holds a list in ${facets.join(", ")}` : undefined,
      }),
    };
  }
  const limit = Number.isFinite(take) && each.length + rest.length > 0 ? [`limit ${take}`] : [];
  const page = Number.isFinite(scan.expected) ? scan.expected : undefined;
  return {
    remote: request(
      api,
      "search_request",
      selection,
      compact({ sort: sortOf(scan.oldestFirst), events: page }),
    ),
    local: spell([...each, ...limit, ...rest]),
    ...compact({ scan_limit: Number.isFinite(scan.cap) ? scan.cap : undefined }),
  };
}

/** What these commands fetch besides their input: reference tables, and the events of subqueries at any depth. */
async function otherReads(commands: readonly Command[], run: Run): Promise<JsonObject[]> {
  const reads: JsonObject[] = [];
  for (const command of commands) {
    if (command.kind === "enrich") reads.push({ reference_table: command.table });
    for (const subquery of [...("right" in command ? [command.right] : []), ...subqueriesOf(command)])
      reads.push(...(await subqueryRead(subquery, run)), ...(await otherReads(subquery.commands, run)));
  }
  return reads;
}

async function subqueryRead({ source, commands }: Pipeline, run: Run): Promise<JsonObject[]> {
  const { api, query } = run;
  const signal = signalOf(source, query);
  if (!signal) return [{ reference_table: source?.dataset ?? query.source }];
  const { selection } = pushFilters(commands, { signal, search: true, range: await run.rangeOf(source) });
  const body = { sort: sortOf(false), subquery: true, scan_limit: query.scanLimit ?? DEFAULT_SCAN_LIMIT };
  return request(api, "search_request", selection, body);
}

/** None when no event can match. */
function request(api: EventsApi, type: RequestType, selection: Selection, body: JsonObject): JsonObject[] {
  const filter = api.filterOf(selection);
  return filter ? [{ path: api.pathOf(type, selection), ...filter, ...body }] : [];
}

function spell(commands: (Command | string)[]): string | null {
  return (
    commands.map((command) => (typeof command === "string" ? command : textOf(command.span))).join(" | ") ||
    null
  );
}
