import { TimeSpan } from "../analysis/time-span.ts";
import type { Reducer } from "../engine/input/reducer.ts";
import { type Answer, newOutcome, type Outcome } from "../model/answer.ts";
import { CxError, MissingSignalError, UsageError } from "../model/errors.ts";
import { plural } from "../model/plural.ts";
import type { Query } from "../model/query.ts";
import { type Event, type Row, requireEvent } from "../model/row.ts";
import type { Runtime } from "../model/runtime.ts";
import { describeRange } from "../model/time.ts";
import type { QueryProvider } from "../providers/querying.ts";
import type { Lifetime } from "./lifetime.ts";
import { absorb, createScope, type Scope } from "./scope.ts";

export const DATASETS = ["logs", "spans"] as const;
export type Dataset = (typeof DATASETS)[number];

/** How many of a service's events a sample holds, unless a command has a reason to take fewer. */
export const DEFAULT_SAMPLE = 10_000;

export interface SessionOptions {
  /** The runtime that the scope's providers were opened with. Its signal is the lifetime's. */
  runtime: Runtime;
  lifetime: Lifetime;
  /** The dataset that the user chose. Undefined means logs, or spans if the files hold only those. */
  dataset?: Dataset | undefined;
  /** The conditions of `--service`, `--level` and the like, which name other fields in each dataset. */
  filtersFor(dataset: string): string[];
  redact?: ((row: Row) => Row) | undefined;
}

export interface Read {
  count: number;
  /** More matched than were read. */
  hasMore: boolean;
}

/** The queries behind one answer. Their warnings and gaps gather in its outcome. */
export class QuerySession {
  constructor(
    readonly scope: Scope,
    private readonly options: SessionOptions,
    readonly outcome: Outcome = newOutcome(),
  ) {}

  get runtime(): Runtime {
    return this.options.runtime;
  }

  /** Events must pass through `eventOf` before anything is made from them. */
  get redacts(): boolean {
    return this.options.redact !== undefined;
  }

  /** Stops this session's requests and queries. Other sessions go on. */
  cancel(): void {
    this.options.lifetime.cancel();
  }

  /** Cancels the session and removes its scratch files. */
  dispose(): void {
    this.options.lifetime.dispose();
  }

  /** A session with the same query and lifetime that asks only this provider. */
  through(provider: QueryProvider, outcome: Outcome, local = this.scope.local): QuerySession {
    const scope = createScope([{ profile: undefined, provider }], this.scope.query, local);
    return new QuerySession(scope, this.options, outcome);
  }

  /** A session with the same outcome and lifetime, whose query has these changes. */
  with(changes: Partial<Query>): QuerySession {
    const { members, query, local } = this.scope;
    return new QuerySession(
      createScope(members, { ...query, ...changes }, local),
      this.options,
      this.outcome,
    );
  }

  /** The changes that turn the scope's query to a dataset. */
  in(dataset: Dataset): Partial<Query> {
    return { source: dataset, filters: this.options.filtersFor(dataset) };
  }

  /** Does the work on the dataset that `--dataset` stands for. */
  async inDataset<T>(work: (dataset: Partial<Query>) => Promise<T>): Promise<T> {
    const chosen = this.options.dataset;
    try {
      return await work(this.in(chosen ?? "logs"));
    } catch (error) {
      if (!(error instanceof MissingSignalError)) throw error;
      if (chosen === undefined) return work(this.in("spans"));
      throw new UsageError(error.message, { hint: `add a file of ${chosen} to --file` });
    }
  }

  /** For a query that only adds to the answer. Files may lack its dataset, and a failure leaves a gap. */
  async optional<T>(dataset: Dataset, work: Promise<T>, hint?: string): Promise<T | undefined> {
    try {
      return await unlessAbsent(work);
    } catch (error) {
      if (!(error instanceof CxError)) throw error;
      error.message = `${dataset} could not be read: ${error.message}`;
      error.hint ??= hint;
      this.outcome.gaps.push(error);
      return undefined;
    }
  }

  /** Visits each batch. A failure after some rows have arrived becomes a gap. */
  async read<T>(answer: Answer<T>, visit: (rows: readonly T[]) => void): Promise<Read> {
    let count = 0;
    try {
      for await (const batch of answer.batches) {
        count += batch.length;
        visit(batch);
      }
    } catch (error) {
      if (count === 0 || !(error instanceof CxError) || error instanceof UsageError) throw error;
      answer.outcome.gaps.push(error);
    }
    absorb(this.outcome, answer.outcome);
    return { count, hasMore: answer.outcome.hasMore };
  }

  async rows(changes: Partial<Query>): Promise<Read & { rows: Row[] }> {
    const batches: (readonly Row[])[] = [];
    const read = await this.read(this.scope.ask(changes), (batch) => batches.push(batch));
    return { ...read, rows: batches.flat() };
  }

  /** Events are redacted before they are visited, so that no pattern or summary holds a piece of a secret. */
  events(changes: Partial<Query>, visit: (event: Event) => void): Promise<Read> {
    return this.read(this.scope.ask(changes), (batch) => {
      for (const row of batch) visit(this.eventOf(row));
    });
  }

  /** Summarises the events part by part, on the readers' threads where the provider can and nothing is redacted. */
  async reduce<Argument, Part>(
    changes: Partial<Query>,
    reducer: Reducer<Argument, Part>,
    argument: Argument,
    visit: (part: Part) => void,
  ): Promise<Pick<Read, "hasMore">> {
    const provider = this.scope.local && !this.redacts ? this.scope.members[0]?.provider : undefined;
    if (provider?.reduce) {
      const parts = provider.reduce({ ...this.scope.query, ...changes }, reducer, argument);
      return this.read(parts, (batch) => batch.forEach((part) => void visit(part)));
    }
    return this.read(this.scope.ask(changes), (rows) => {
      const summary = reducer.start(argument);
      for (const row of rows) summary.add(this.eventOf(row));
      visit(summary.result());
    });
  }

  eventOf(row: Row): Event {
    return requireEvent(this.options.redact?.(row) ?? row);
  }

  /** The changes that ask for a sample: a service's newest events, or a file's first. */
  async sampling(size: number | undefined, remoteDefault: number): Promise<Partial<Query>> {
    if (this.scope.local) return { limit: size ?? Number.POSITIVE_INFINITY };
    const { NEWEST_FIRST, orderingOf } = await import("./ordering.ts");
    return {
      limit: size ?? remoteDefault,
      stages: orderingOf(this.scope.query) === "own" ? [] : [NEWEST_FIRST],
    };
  }

  /** Reads events, and warns when they were only some of those that match. */
  async sample(changes: Partial<Query>, visit: (event: Event) => void, what = "the answer"): Promise<Read> {
    const span = new TimeSpan();
    const tally = (event: Event): void => {
      span.add(event.metadata.timestamp);
      visit(event);
    };
    const read = await this.events(changes, Number.isFinite(changes.limit) ? tally : visit);
    if (read.hasMore) {
      const when =
        span.first === undefined ? "" : `, ${describeRange({ start: span.first, end: span.last })}`;
      const capped = read.count < (changes.limit ?? 0);
      const advice = capped
        ? "more match than the service returns, so narrow the query"
        : "more match, so narrow the query or raise --sample";
      this.outcome.warnings.push(
        `${what} comes from a sample of ${plural(read.count, "event")}${when}; ${advice}`,
      );
    }
    return read;
  }

  /** A time clause in the query replaces the range that a flag is about to set. */
  refuseTimeClause(flag: string): void {
    if (/^\s*(?:source|from)\s+\S+\s+(?:last|between|around|timeshifted)\b/.test(this.scope.query.text))
      throw new UsageError(`${flag} sets the time range, so the query cannot have a time clause`);
  }

  /** The error for something that was asked for by its id. A search with gaps proves nothing, and says so. */
  notFound(what: string, hint: string): CxError {
    const { searched, gaps, warnings } = this.outcome;
    const caveats = [...gaps.map((gap) => `not everything was searched: ${gap.message}`), ...warnings];
    return new CxError([`no ${what}; searched ${searched ?? "every event"}`, ...caveats].join("\n"), {
      hint,
    });
  }
}

/** Undefined when the files hold only the other dataset. */
export async function unlessAbsent<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof MissingSignalError) return undefined;
    throw error;
  }
}
