import { groupBy } from "../../analysis/grouping.ts";
import { type Focus, type ServiceMap, ServiceMapper } from "../../analysis/traces/service-map.ts";
import { SpanTable } from "../../analysis/traces/span-table.ts";
import { quote } from "../../model/keypath.ts";
import { groupDigits, plural } from "../../model/plural.ts";
import type { Event } from "../../model/row.ts";
import { DEFAULT_SAMPLE, type QuerySession } from "../query-session.ts";
import { newestOrSpread, type SampleOptions } from "./newest-or-spread.ts";
import { spillingStore } from "./number-store.ts";
import { reduced, spanChunks } from "./reducers.ts";
import { closedRangeOf, type Range, type Sampler } from "./sampler.ts";
import { type TraceSample, TraceSampling } from "./trace-sample.ts";

export interface ProfileMap extends ServiceMap {
  profile: string | undefined;
  /** Every node's name, in focus or not. */
  names: ReadonlySet<string>;
}

export interface MapOptions extends SampleOptions {
  focus: Focus | undefined;
}

const WITHOUT_ATTRIBUTES = { attributes: false };

/** One map for each profile. Files are read whole, and a busy service gives a sample of whole traces. */
export function readMaps(session: QuerySession, options: MapOptions): Promise<ProfileMap[]> {
  const { focus, size, what } = options;
  const mapOf = (table: SpanTable, profile: string | undefined): ProfileMap => {
    const mapper = new ServiceMapper(focus);
    for (const { spans } of table.traces()) mapper.add(spans);
    return { profile, names: mapper.names, ...mapper.finish() };
  };
  const tableOf = (events: readonly Event[]): SpanTable => {
    const table = new SpanTable();
    table.add(reduced(spanChunks, WITHOUT_ATTRIBUTES, events));
    return table;
  };
  return session.inDataset(async (dataset) => {
    if (session.scope.local && size === undefined) {
      const table = new SpanTable(spillingStore(session.runtime));
      await session.reduce(dataset, spanChunks, WITHOUT_ATTRIBUTES, (chunk) => table.add(chunk));
      return [mapOf(table, undefined)];
    }
    const range = closedRangeOf(session);
    const read = await newestOrSpread(session, dataset, options, (sampler, requests) =>
      sampleTraces(sampler, range, requests, focus),
    );
    if (read.kind === "newest")
      return Array.from(
        groupBy(read.events, ({ profile }) => profile),
        ([profile, own]) => mapOf(tableOf(own), profile),
      );
    for (const { profile, value } of read.samples.filter((sample) => !sample.value.whole)) {
      const size = `${plural(value.events.length, "span")} out of ${groupDigits(value.total)}`;
      session.outcome.warnings.push(
        `${what}${profile === undefined ? "" : ` of '${profile}'`} comes from a sample of whole traces: ${size}`,
      );
    }
    return read.samples.map(({ profile, value }) => mapOf(tableOf(value.events), profile));
  });
}

async function sampleTraces(
  sampler: Sampler,
  range: Range,
  requests: number,
  focus: Focus | undefined,
): Promise<TraceSample> {
  const all = await TraceSampling.count(sampler, [range]);
  const allowed = Math.max(3, requests);
  // A sample of a busy account may hold no trace of a quiet service. A database has no spans to select its traces by.
  const selection = focus && { source: "spans", filters: [`$l.serviceName == ${quote(focus.name)}`] };
  const selected =
    selection && all.total > DEFAULT_SAMPLE ? await all.selecting(selection).fetch(allowed) : undefined;
  return selected?.events.length ? selected : all.fetch(allowed);
}
