import { type Answer, mergeOutcome, type Outcome, streamAnswer } from "../model/answer.ts";
import { MissingSignalError, UsageError } from "../model/errors.ts";
import { groupDigits } from "../model/plural.ts";
import type { Query } from "../model/query.ts";
import { type Row, timeOf } from "../model/row.ts";
import type { Runtime } from "../model/runtime.ts";
import {
  DAY,
  type Duration,
  describeRange,
  type Instant,
  MILLISECOND,
  type TimeRange,
} from "../model/time.ts";
import type { QueryProvider } from "../providers/querying.ts";
import { RateLimiter } from "./rate-limit.ts";
import { datasetOf } from "./scope.ts";

type Ask = (query: Query) => Answer;

/** One limiter an account, shared by all the sessions of the process. */
const limiters = new WeakMap<object, RateLimiter>();

/** The provider, with every query kept within the limits that it declares. `account` identifies whose quota is used. */
export function withinLimits(provider: QueryProvider, account: object, runtime: Runtime): QueryProvider {
  const { queriesPerMinute, sortedRows, range, logsOnly } = provider.limits ?? {};
  let ask: Ask = (query) => provider.query(query);
  if (queriesPerMinute !== undefined && !provider.abilities?.pacesItself) {
    const limiter = limiters.get(account) ?? new RateLimiter(queriesPerMinute);
    limiters.set(account, limiter);
    ask = paced(ask, limiter, runtime);
  }
  if (sortedRows !== undefined) ask = watchingSortCap(ask, sortedRows);
  if (range !== undefined) ask = inSlices(ask, range);
  if (logsOnly) ask = refusingSpans(ask);
  return { ...provider, query: ask };
}

/** An answer with the same outcome, whose batches pass through `change`. */
function around(
  { batches, outcome }: Answer,
  change: (batches: Answer["batches"], outcome: Outcome) => Answer["batches"],
): Answer {
  return { batches: change(batches, outcome), outcome };
}

function paced(ask: Ask, limiter: RateLimiter, runtime: Runtime): Ask {
  return (query) =>
    around(ask(query), async function* (batches) {
      await limiter.acquire(runtime);
      yield* batches;
    });
}

function refusingSpans(ask: Ask): Ask {
  return (query) =>
    around(ask(query), async function* (batches) {
      if (datasetOf(query) === "spans")
        throw new MissingSignalError("this service stores logs and no spans", {
          hint: "read spans from another profile, or from a file",
        });
      yield* batches;
    });
}

/** The text is searched and not parsed, because a service knows syntax that our parser does not. */
const SORTS = /(?:^|\|)\s*(?:orderby|sortby|order\s+by|sort\s+by)\b/;

function watchingSortCap(ask: Ask, cap: number): Ask {
  return (query) =>
    around(ask(query), async function* (batches, outcome) {
      let count = 0;
      for await (const batch of batches) {
        count += batch.length;
        yield batch;
      }
      if (count < cap || ![query.text, ...query.stages].some((part) => SORTS.test(part))) return;
      if (count === cap) outcome.hasMore = true;
      if (query.limit > cap)
        outcome.warnings.push(`the service promises to sort only ${groupDigits(cap)} rows`);
    });
}

/** A range that is too long for one query is read in slices, if the query treats each event alone. */
function inSlices(ask: Ask, longest: Duration): Ask {
  return (query) => {
    const { start, end } = query.range;
    if (start === undefined || end === undefined || end - start <= longest) return ask(query);
    return streamAnswer(async function* (outcome): AsyncIterable<readonly Row[]> {
      const { NEWEST_FIRST, OLDEST_FIRST, orderingOf } = await import("./ordering.ts");
      const byTime = query.stages.every((stage) => stage === NEWEST_FIRST || stage === OLDEST_FIRST);
      if (!byTime || orderingOf({ ...query, stages: [] }) !== "separable") {
        throw new UsageError(
          `the service searches at most ${longest / DAY} days in one query, and a sort or an aggregate cannot be split`,
          { hint: "shorten the time range, or save the events with cx logs --all and query the file" },
        );
      }
      const slices = slicesOf(start, end, longest);
      let room = query.limit;
      for (const range of query.stages.includes(OLDEST_FIRST) ? slices.reverse() : slices) {
        const slice = ask({ ...query, range, limit: room });
        const isOwn = (row: Row): boolean =>
          range.end === end || row.kind !== "event" || (timeOf(row) ?? start) < range.end;
        for await (const batch of slice.batches) {
          const rows = batch.filter(isOwn);
          room -= rows.length;
          yield rows;
        }
        const searched = slice.outcome.searched?.replace(describeRange(range), describeRange(query.range));
        mergeOutcome(outcome, { ...slice.outcome, searched });
        outcome.hasMore = slice.outcome.hasMore;
        if (outcome.hasMore) return;
      }
    });
  };
}

/**
 * Newest first. Services take whole milliseconds and may or may not include the end, so neighbouring slices share
 * their edge, and the events at it belong to the later slice.
 */
function slicesOf(start: Instant, end: Instant, longest: Duration): Required<TimeRange>[] {
  const slices: Required<TimeRange>[] = [];
  for (let upper = end; upper > start; ) {
    const lower = upper - (upper % MILLISECOND) - longest + MILLISECOND;
    slices.push({ start: lower > start ? lower : start, end: upper });
    upper = lower;
  }
  return slices;
}
