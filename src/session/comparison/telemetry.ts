import { microsOf } from "../../analysis/activity.ts";
import { ascending, type Compared, compared, type Period } from "../../analysis/comparison.ts";
import type { Telemetry } from "../../analysis/diagnosis/diagnose.ts";
import { LogTable } from "../../analysis/diagnosis/log-table.ts";
import { SpanTable } from "../../analysis/traces/span-table.ts";
import { getKey, toText } from "../../model/json.ts";
import { groupDigits, plural } from "../../model/plural.ts";
import type { Event } from "../../model/row.ts";
import type { Runtime } from "../../model/runtime.ts";
import { MICROSECOND, MILLISECOND, SECOND, type TimeRange } from "../../model/time.ts";
import { type Dataset, type QuerySession, unlessAbsent } from "../query-session.ts";
import { UNFILTERED } from "../scope.ts";
import { type Baseline, rangeBefore } from "./baseline.ts";
import { type LogSample, LogSampling } from "./log-sample.ts";
import { spillingStore } from "./number-store.ts";
import { logChunks, reduced, spanChunks } from "./reducers.ts";
import { closedRangeOf, type Range, Sampler } from "./sampler.ts";
import { type TraceSample, TraceSampling } from "./trace-sample.ts";

/** The most requests that one diagnosis makes to a service. */
export const MAX_REQUESTS = 12;

export interface Comparison {
  telemetry: Telemetry;
  /** The baseline has no range when it is files of its own. */
  ranges: Compared<TimeRange>;
  /** Nothing came before the window, so its first half is the baseline. */
  halved: boolean;
  /** One sentence for each dataset of which only a sample was read. */
  samples: string[];
}

/** Reads the logs and spans of a window and its baseline, from one source. Without a baseline, the time before is used. */
export async function readComparison(
  session: QuerySession,
  files: Baseline | undefined,
  datasets: readonly Dataset[],
): Promise<Comparison> {
  const window = session.scope.query.range;
  const before = files || window.start === undefined ? undefined : rangeBefore(session);
  const reader = new TelemetryReader(datasets, session.runtime);
  if (files) await reader.readFiles(files.session, "before");
  if (session.scope.local) {
    const range = before ? { start: before.start, end: window.end } : window;
    await reader.readFiles(session.with({ range }), files && "after");
  } else
    await reader.sample(
      session,
      before && closedRangeOf(session.with({ range: before })),
      closedRangeOf(session),
    );

  const times = files ? new Float64Array() : reader.times();
  const start = window.start === undefined ? undefined : Number(window.start / MICROSECOND);
  const middle = start !== undefined && (times[0] ?? start) < start ? undefined : middleOf(times);
  const split = files
    ? Number.NEGATIVE_INFINITY
    : middle === undefined
      ? (start ?? 0)
      : Number(middle / MICROSECOND);
  const end = window.end === undefined ? Number.POSITIVE_INFINITY : Number(window.end / MICROSECOND);
  const periodOf = (time: number): Period | undefined =>
    time < split ? "before" : time <= end ? "after" : undefined;
  const ranges =
    middle === undefined
      ? { before: before ?? {}, after: window }
      : {
          before: { start: window.start, end: middle - MILLISECOND },
          after: { start: middle, end: window.end },
        };
  const halved = middle !== undefined;
  return { telemetry: reader.telemetry(periodOf, halved), ranges, halved, samples: reader.samples };
}

/** Halfway through the events, to a whole second if they last a minute. A few stray timestamps do not move it. */
function middleOf(sorted: Float64Array): bigint | undefined {
  const strays = Math.floor(sorted.length / 100);
  const [first, last] = [sorted[strays], sorted.at(-1 - strays)];
  if (first === undefined || last === undefined || first === last) return undefined;
  const middle = BigInt(Math.round((first + last) / 2)) * MICROSECOND;
  return middle - (middle % (last - first >= 60e6 ? SECOND : MILLISECOND));
}

class TelemetryReader {
  readonly samples: string[] = [];
  readonly #logs = new LogTable();
  readonly #spans: SpanTable;
  #only: Set<string> | undefined;
  #sampled: Sampled = {};

  constructor(
    private readonly datasets: readonly Dataset[],
    runtime: Runtime,
  ) {
    this.#spans = new SpanTable(spillingStore(runtime));
  }

  async readFiles(session: QuerySession, period: Period | undefined): Promise<void> {
    // Files need not have both datasets, but they must have the one that was chosen.
    const read = async (dataset: Dataset, work: () => Promise<unknown>): Promise<unknown> =>
      this.datasets.includes(dataset) &&
      (this.datasets.length > 1 ? unlessAbsent(work()) : session.inDataset(work));
    await read("logs", () =>
      session.reduce(session.in("logs"), logChunks, undefined, (chunk) => this.#logs.add(chunk, period)),
    );
    await read("spans", () => this.#readSpans(session, period));
    if (this.#logs.isThinned && period !== "before")
      this.samples.push(
        "There are over a million logs, so the commonest patterns were sampled and their counts are estimates.",
      );
  }

  /** A query picks whole traces. Without its children a span would seem to spend their time itself. */
  async #readSpans(session: QuerySession, period: Period | undefined): Promise<void> {
    const all = { ...UNFILTERED, source: "spans" };
    await session.reduce(all, spanChunks, { attributes: true }, (chunk) => this.#spans.add(chunk, period));
    if (!isFiltered(session)) return;
    const { rows } = await session.rows({ ...session.in("spans"), stages: ["distinct $d.traceID as trace"] });
    this.#only ??= new Set();
    for (const { userData } of rows) this.#only.add(toText(getKey(userData, "trace") ?? ""));
  }

  /** The service counts both datasets first, so that one can have the requests that the other does not need. */
  async sample(session: QuerySession, before: Range | undefined, after: Range): Promise<void> {
    const sampler = new Sampler(session);
    const ranges: [Range, ...Range[]] = before ? [before, after] : [after];
    const selection = isFiltered(session) ? session.in("spans") : undefined;
    // With one dataset its failure is the command's. With both, the other still gives an answer.
    const ofSpans = <T>(work: Promise<T>): Promise<T | undefined> =>
      this.datasets.length === 1 ? work : session.optional("spans", work, "--dataset logs leaves them out");
    const logs = this.datasets.includes("logs")
      ? await LogSampling.count(sampler, session.in("logs"), ranges)
      : undefined;
    const spans = this.datasets.includes("spans")
      ? await ofSpans(TraceSampling.count(sampler, ranges))
      : undefined;
    const forLogs = logs?.leastRequests ?? 0;
    const traces =
      spans &&
      (await ofSpans(
        spans.selecting(selection).fetch(MAX_REQUESTS - sampler.requests - forLogs, { withFailures: true }),
      ));
    const lines = await logs?.fetch(MAX_REQUESTS - sampler.requests);

    this.#sampled = { lines, traces, ranges: { before, after } };
    if (lines) this.#logs.add(reduced(logChunks, undefined, lines.events));
    for (const [events, failedOnly] of [
      [traces?.events, false],
      [traces?.failures?.events, true],
    ] as const)
      if (events)
        this.#spans.add(
          reduced(spanChunks, { attributes: true }, oldestFirst(events)),
          undefined,
          failedOnly,
        );
    // Baseline files are read whole and then narrowed to the matching traces. The service has sent only those.
    for (const { userData } of traces?.events ?? [])
      this.#only?.add(toText(getKey(userData, "traceID") ?? ""));
    if (lines && !lines.whole) {
      this.samples.push(
        `The logs are a sample of ${groupDigits(lines.events.length)} out of ${groupDigits(lines.total)}, so the counts of busy patterns are estimates.`,
      );
    }
    if (traces && !traces.whole)
      this.samples.push(
        `The spans are a sample of whole traces: ${plural(traces.events.length, "span")} out of ${groupDigits(traces.total)}.`,
      );
    if (sampler.countsCut)
      this.samples.push(
        "The service could not count every event, because there are too many services or part of the query runs locally, so some may be missing.",
      );
  }

  /** The times of the events, in order. */
  times(): Float64Array {
    const times: number[] = [];
    for (const table of [this.#logs, this.#spans])
      for (const time of table.times()) if (!Number.isNaN(time)) times.push(time);
    return ascending(times);
  }

  telemetry(periodOf: Telemetry["periodOf"], halved: boolean): Telemetry {
    const { lines, traces, ranges } = this.#sampled;
    const rangeOf = (period: Period): Range | undefined => ranges?.[halved ? "after" : period];
    const { failures } = traces ?? {};
    return {
      periodOf,
      logs: {
        table: this.#logs,
        coverage(scope, period) {
          const range = rangeOf(period);
          return lines && range ? lines.coverage(scope, range) : 1;
        },
      },
      spans: {
        table: this.#spans,
        only: this.#only,
        sampled: traces?.whole === false,
        failureCoverage: compared((period) => {
          const range = rangeOf(period);
          return range && failures?.coverage.get(range);
        }),
      },
    };
  }
}

interface Sampled {
  lines?: LogSample | undefined;
  traces?: TraceSample | undefined;
  ranges?: Compared<Range | undefined>;
}

function oldestFirst(events: readonly Event[]): Event[] {
  const timed = events.map((event) => ({ event, time: microsOf(event.metadata.timestamp) ?? 0 }));
  return timed.sort((a, b) => a.time - b.time).map(({ event }) => event);
}

function isFiltered(session: QuerySession): boolean {
  return session.scope.query.text.trim() !== "" || (session.in("spans").filters?.length ?? 0) > 0;
}
