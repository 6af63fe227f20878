import type { MergePlan } from "../analysis/reduce/merge.ts";
import { OpenGroups, type Reduction } from "../analysis/reduce/windows.ts";
import { timeOfEvent } from "../formats/event-time.ts";
import { type Answer, type Outcome, streamAnswer } from "../model/answer.ts";
import { CxError, MissingSignalError, UsageError } from "../model/errors.ts";
import { isObject, type Json } from "../model/json.ts";
import { formatKeypath, type Keypath, type Root, valueAt } from "../model/keypath.ts";
import { plural } from "../model/plural.ts";
import type { Query } from "../model/query.ts";
import { type Event, type Row, rowValueAt } from "../model/row.ts";
import { didYouMean } from "../model/suggestion.ts";
import { fanOut, tagRow } from "../providers/fan-out.ts";
import { upTo } from "../providers/local/limit.ts";
import type { QueryProvider } from "../providers/querying.ts";
import { OLDEST_FIRST } from "./ordering.ts";
import type { Dataset, QuerySession } from "./query-session.ts";
import { oldestFirst } from "./reduce-pages.ts";
import { absorb } from "./scope.ts";

/** How many events are fetched from a service by default. Datadog sends fewer at a time, and allows fewer requests. */
export const SCAN_LIMITS = { datadog: 10_000, others: 100_000 };

export interface ReduceRequest extends Reduction {
  /** Undefined means logs, or spans if the files hold only those. */
  dataset: Dataset | undefined;
  /** The most merged events to return. */
  limit: number;
  /** The most events to fetch from a service. */
  scanLimit: number | undefined;
}

/** The session's events merged into groups. The events of different profiles never share a group. */
export function reducedEvents(session: QuerySession, request: ReduceRequest): Answer {
  const { members, query, local } = session.scope;

  function eventsOf(provider: QueryProvider, dataset: Dataset): Answer {
    const own: Query = { ...query, ...session.in(dataset) };
    if (local) return provider.query({ ...own, stages: [OLDEST_FIRST] });
    const { scanLimit = SCAN_LIMITS[provider.abilities?.finishesLocally ? "datadog" : "others"] } = request;
    return oldestFirst(provider, { ...own, scanLimit: request.scanLimit }, scanLimit, session.runtime);
  }

  async function* reduced(provider: QueryProvider, outcome: Outcome): AsyncIterable<readonly Row[]> {
    try {
      yield* merged(eventsOf(provider, request.dataset ?? "logs"), request, session, outcome);
    } catch (error) {
      if (!(error instanceof MissingSignalError) || !local) throw error;
      if (request.dataset) throw new UsageError(error.message, { hint: "leave out --dataset" });
      yield* merged(eventsOf(provider, "spans"), request, session, outcome);
    }
  }

  const { batches, outcome } = fanOut(
    members,
    (provider) => streamAnswer((own) => reduced(provider, own)),
    tagRow,
  );
  return { batches: upTo(request.limit, batches, outcome), outcome };
}

async function* merged(
  events: Answer,
  reduction: Reduction,
  session: QuerySession,
  outcome: Outcome,
): AsyncIterable<Event[]> {
  const groups = new OpenGroups(reduction);
  const unseen = new UnseenFields(reduction);
  try {
    for await (const rows of events.batches) {
      yield rows.flatMap((row) => {
        const event = session.eventOf(row);
        unseen.check(event);
        return groups.add(event, timeOfEvent(event));
      });
    }
    yield* inBatches(groups.finish());
  } catch (error) {
    if (groups.size === 0 || !(error instanceof CxError) || error instanceof UsageError) throw error;
    events.outcome.gaps.push(error);
    yield* inBatches(groups.finish());
  } finally {
    absorb(outcome, events.outcome);
    outcome.warnings.push(...unseen.warnings(), ...mergeWarnings(groups.plan));
    if (groups.untimed > 0)
      outcome.warnings.push(
        `${plural(groups.untimed, "event has", "events have")} no time and stayed unmerged; --window all needs no times`,
      );
  }
}

const LAST_BATCH_SIZE = 1000;

function* inBatches(events: Event[]): Iterable<Event[]> {
  for (let start = 0; start < events.length; start += LAST_BATCH_SIZE)
    yield events.slice(start, start + LAST_BATCH_SIZE);
}

function mergeWarnings({ skipped, summedCodes }: MergePlan): string[] {
  const skips = Array.from(skipped, ([field, { count, accepts, hasNumericText }]) => {
    const advice =
      hasNumericText && accepts === "numbers"
        ? `; the query 'convert ${field}:number' reads them as numbers`
        : "";
    return `skipped ${plural(count, "value")} of ${field}, because only ${accepts} can be merged there${advice}`;
  });
  if (summedCodes.size === 0) return skips;
  return [
    ...skips,
    `numbers with no strategy are added up, and so ${summedCodes.size === 1 ? "was" : "were"} ${[...summedCodes].join(", ")}; to keep such a field, group by it or add --merge FIELD=discard`,
  ];
}

/** The fields that were named in a flag, and that no event has had so far. */
class UnseenFields {
  #keys: readonly Keypath[];
  #merged: readonly Keypath[];
  #sample: Event | undefined;

  constructor({ groupBy, merges }: Reduction) {
    this.#keys = groupBy;
    this.#merged = merges.map(({ field }) => field);
  }

  check(event: Event): void {
    this.#sample ??= event;
    if (this.#keys.length + this.#merged.length === 0) return;
    this.#keys = this.#keys.filter((field) => rowValueAt(event, field) === undefined);
    this.#merged = this.#merged.filter(({ root, keys }) => valueAt(partsOf(event)[root], keys) === undefined);
  }

  warnings(): string[] {
    if (!this.#sample) return [];
    const known = Object.entries(partsOf(this.#sample)).flatMap(([root, part]) =>
      keypathsIn(part, { root: root as Root, keys: [] }),
    );
    return [...this.#keys, ...this.#merged].map((field) => {
      const name = formatKeypath(field);
      const respelled = known.find(({ keys }) => keys.join(".") === field.keys.join("."));
      const advice = respelled
        ? `did you mean ${formatKeypath(respelled)}?`
        : (didYouMean(name, known.map(formatKeypath)) ?? "cx fields lists the fields");
      return `no event has the field ${name}; ${advice}`;
    });
  }
}

function partsOf({ userData, metadata, labels }: Event): Record<Root, Json> {
  return { $d: userData, $m: metadata, $l: labels };
}

function keypathsIn(value: Json, { root, keys }: Keypath): Keypath[] {
  if (!isObject(value)) return [];
  return Object.entries(value).flatMap(([key, inner]) => {
    const path = { root, keys: [...keys, key] };
    return [path, ...keypathsIn(inner, path)];
  });
}
