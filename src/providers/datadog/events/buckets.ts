import { objectOr, objectsIn } from "../../../formats/json/shapes.ts";
import { compact, getKey, type Json, type JsonObject, setKey, stringifyJson } from "../../../model/json.ts";
import type { Keypath } from "../../../model/keypath.ts";
import { groupDigits } from "../../../model/plural.ts";
import type { Event } from "../../../model/row.ts";
import { type Duration, HOUR, MINUTE, parseInstant, SECOND } from "../../../model/time.ts";
import { all } from "../search-syntax.ts";
import type { EventsApi } from "./events-api.ts";
import type { Grouping, Measure } from "./grouping.ts";
import { severityOfStatus } from "./logs.ts";
import type { Selection } from "./selection.ts";
import { NANOS_PER_MICRO } from "./spans.ts";

/** Datadog pages through no more buckets than this. */
const MAX_BUCKETS = 1000;
/** The limits of all the facets, multiplied, may not exceed this. */
const MAX_COMBINATIONS = 10_000;
const MAX_STATUSES = 16;

const MISSING = "cx_missing";
const TOTAL = "cx_total";

/** One call of the aggregate API. Its first measure counts events. */
export interface BucketRequest {
  selection: Selection;
  measures: Measure[];
  levels: { facet: string; limit: number }[];
  body: JsonObject;
}

export interface Buckets {
  /** One for each bucket and point in time. */
  events: Event[];
  /** How many events they stand for. */
  count: number;
  /** Why they are not the whole truth. After `cut` the largest groups are right; after `unusable` nothing is. */
  flaw?: { kind: "cut" | "unusable"; reason: string };
}

interface Bucket {
  by: JsonObject;
  /** The measures in the order asked, by time. A total has one entry, with no time. */
  points: Map<string | undefined, Json[]>;
}

export function bucketRequests(grouping: Grouping, selection: Selection): BucketRequest[] {
  const levels = levelsOf(grouping);
  const { interval } = grouping;
  const series =
    interval === undefined ? { type: "total" } : { type: "timeseries", interval: spellInterval(interval) };
  const group_by = levels.map(({ facet, limit }) => ({
    facet,
    limit,
    missing: MISSING,
    sort: { type: "measure", aggregation: "count", order: "desc" },
    ...(levels.length === 1 && interval === undefined && { total: TOTAL }),
  }));
  const request = (measures: Measure[]): BucketRequest => ({
    selection: { ...selection, search: all([selection.search, measures[0]?.where ?? true]) },
    measures,
    levels,
    body: compact({
      compute: measures.map(({ aggregation, of }) => compact({ aggregation, metric: of?.facet, ...series })),
      group_by: levels.length > 0 ? group_by : undefined,
    }),
  });
  const conditional = grouping.measures.filter(({ where }) => where !== true);
  return [grouping.measures.filter(({ where }) => where === true), ...conditional.map((each) => [each])].map(
    request,
  );
}

/** Datadog would give 10 groups for each facet; this asks for as many as it allows. */
function levelsOf({ keys }: Grouping): BucketRequest["levels"] {
  const facets = [...new Set(keys.map(({ facet }) => facet))];
  const open = facets.filter((facet) => facet !== "status").length;
  const room = MAX_COMBINATIONS / (open < facets.length ? MAX_STATUSES : 1);
  const limit = Math.min(MAX_BUCKETS, Math.floor(room ** (1 / open)));
  return facets.map((facet) => ({ facet, limit: facet === "status" ? MAX_STATUSES : limit }));
}

function spellInterval(interval: Duration): string {
  if (interval % HOUR === 0n) return `${interval / HOUR}h`;
  return interval % MINUTE === 0n ? `${interval / MINUTE}m` : `${interval / SECOND}s`;
}

export async function fetchBuckets(
  api: EventsApi,
  grouping: Grouping,
  selection: Selection,
): Promise<Buckets> {
  const result: Buckets = { events: [], count: 0 };
  for (const [index, request] of bucketRequests(grouping, selection).entries()) {
    const received = await receive(api, request);
    const isTotal = ({ by }: Bucket): boolean => Object.values(by).includes(TOTAL);
    const buckets = received.filter((bucket) => !isTotal(bucket));
    const total = received.some(isTotal) ? countOf(received.filter(isTotal)) : undefined;
    result.events = result.events.concat(buckets.flatMap((bucket) => eventsOf(bucket, request, grouping)));
    if (index === 0) {
      result.count = total ?? countOf(buckets);
      result.flaw = unusable(buckets, request, grouping, result.count);
    }
    result.flaw ??= incomplete(buckets, request, grouping, total);
    if (result.count === 0 || result.flaw?.kind === "unusable") break;
  }
  return result;
}

async function receive(api: EventsApi, { selection, measures, body }: BucketRequest): Promise<Bucket[]> {
  const buckets: Bucket[] = [];
  const cursors = new Set<string>();
  for (let page: JsonObject = {}; ; ) {
    const { data, cursor } = await api.post("aggregate_request", selection, { ...body, ...page });
    const items = api.listIn(getKey(data, "buckets") ?? data);
    const listed = items.map((item) => objectOr(item.attributes ?? item));
    if (cursor !== undefined && cursors.has(cursor)) return buckets;
    for (const bucket of listed) buckets.push(readBucket(bucket, measures));
    // Without groups there is one bucket, and span buckets have no pages.
    if (cursor === undefined || listed.length === 0 || !body.group_by || selection.signal.name === "spans")
      return buckets;
    cursors.add(cursor);
    page = { page: { cursor } };
  }
}

function readBucket({ by, compute, computes }: JsonObject, measures: Measure[]): Bucket {
  const points: Bucket["points"] = new Map();
  for (const index of measures.keys()) {
    const computed = objectOr(computes ?? compute)[`c${index}`] ?? null;
    const series: JsonObject[] = Array.isArray(computed) ? objectsIn(computed) : [{ value: computed }];
    for (const { time, value = null } of series) {
      const key = time === undefined ? undefined : String(time);
      const values = points.get(key) ?? [];
      values[index] =
        typeof value === "string" && Number.isFinite(Number.parseFloat(value)) ? Number(value) : value;
      points.set(key, values);
    }
  }
  for (const [time, [count]] of points) if (!count) points.delete(time);
  return { by: objectOr(by), points };
}

function countOf(buckets: Bucket[]): number {
  return buckets
    .flatMap(({ points }) => [...points.values()])
    .reduce((sum, [count]) => sum + Number(count), 0);
}

function keyOf({ by }: Bucket, facet: string): Json {
  return by[facet] === MISSING ? null : (by[facet] ?? null);
}

function eventsOf(bucket: Bucket, { measures }: BucketRequest, { keys }: Grouping): Event[] {
  return [...bucket.points].map(([timestamp, values]) => {
    const parts = { $m: compact({ timestamp }), $l: {}, $d: {} };
    for (const [index, { name, of }] of measures.entries()) {
      const value = values[index] ?? null;
      parts.$m[name] = of?.kind === "duration" && value !== null ? Number(value) / NANOS_PER_MICRO : value;
    }
    for (const { facet, kind, path } of keys) {
      const value = keyOf(bucket, facet);
      place(parts[path.root], path.keys, kind === "severity" ? severityOfStatus(value) : value);
    }
    return { kind: "event", metadata: parts.$m, labels: parts.$l, userData: parts.$d };
  });
}

function place(object: JsonObject, [key, ...deeper]: Keypath["keys"], value: Json): void {
  if (value === null) return;
  const inner = Object.hasOwn(object, String(key)) ? objectOr(object[String(key)]) : {};
  if (deeper.length > 0) place(inner, deeper, value);
  setKey(object, String(key), deeper.length > 0 ? inner : value);
}

/** An attribute that has no facet, or holds objects, looks to the aggregate API like one that no event has. */
function unusable(
  buckets: Bucket[],
  { measures }: BucketRequest,
  { keys, interval }: Grouping,
  count: number,
): Buckets["flaw"] {
  if (count === 0) return undefined;
  const points = buckets.flatMap((bucket) => [...bucket.points]);
  const blank =
    keys.find(
      ({ kind, facet }) => kind === "attribute" && buckets.every((bucket) => keyOf(bucket, facet) === null),
    ) ??
    measures.find(({ of }, index) => of?.kind === "attribute" && points.every(([, values]) => !values[index]))
      ?.of;
  if (blank) return { kind: "unusable", reason: `Datadog has no values of ${blank.facet} to aggregate` };
  const offGrid =
    interval !== undefined && points.some(([time]) => (parseInstant(time) ?? 1n) % interval !== 0n);
  return offGrid ? { kind: "unusable", reason: "Datadog cut time into other intervals" } : undefined;
}

function incomplete(
  buckets: Bucket[],
  { levels }: BucketRequest,
  { largest }: Grouping,
  total: number | undefined,
): Buckets["flaw"] {
  const grouped = countOf(buckets);
  const facets = levels.map(({ facet }) => facet).join(", ");
  if (grouped === total) return undefined;
  if (total !== undefined && grouped > total)
    return { kind: "unusable", reason: `${facets} has several values in one event` };
  // The bucket of totals may have taken the place of a group.
  const received = buckets.length + (total === undefined ? 0 : 1);
  const full = levels.some((_, depth) => isFull(buckets, levels, depth));
  if (!full && received !== MAX_BUCKETS && total === undefined) return undefined;
  if (largest !== undefined && largest <= buckets.length && received >= MAX_BUCKETS) return undefined;
  const share =
    total === undefined ? "" : `, with ${groupDigits(grouped)} of the ${groupDigits(total)} events`;
  return {
    kind: "cut",
    reason: `Datadog returned only the ${groupDigits(buckets.length)} largest groups of ${facets}${share}`,
  };
}

/** A facet's limit applies within each group of the facets before it. */
function isFull(buckets: Bucket[], levels: BucketRequest["levels"], depth: number): boolean {
  const children = new Map<string, Set<string>>();
  for (const { by } of buckets) {
    const values = levels.map(({ facet }) => stringifyJson(by[facet] ?? null));
    const parent = values.slice(0, depth).join();
    children.set(parent, (children.get(parent) ?? new Set<string>()).add(values[depth] ?? ""));
  }
  return [...children.values()].some(({ size }) => size >= (levels[depth]?.limit ?? 0));
}
