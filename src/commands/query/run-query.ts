import { readsAsAggregate } from "../../config/compat.ts";
import { type Answer, mapAnswer, mergeOutcome } from "../../model/answer.ts";
import { UsageError } from "../../model/errors.ts";
import type { OutputFormat } from "../../model/output-format.ts";
import { plural } from "../../model/plural.ts";
import { document, list, type Result } from "../../model/result.ts";
import type { Row } from "../../model/row.ts";
import type { TimeZone } from "../../model/time-zone.ts";
import { redactRow } from "../../output/sanitise.ts";
import type { QuerySession } from "../../session/query-session.ts";
import { type Scope, widerSearch } from "../../session/scope.ts";
import { type Arguments, flagName, isGiven, type Values } from "../arguments.ts";
import type { Context } from "../context.ts";
import {
  ASSERT_ARGUMENT,
  FILTER_ARGUMENTS,
  LIMIT,
  QUERY_ARGUMENT,
  SOURCE_ARGUMENTS,
  SPILL_ARGUMENT,
  TIME_ARGUMENTS,
} from "./arguments.ts";
import { asserted, parseAssertion } from "./assertion.ts";
import { openSession } from "./open-session.ts";
import { parseFields, project, requireId } from "./projection.ts";

/** The arguments of `logs`, `spans` and `dataprime query`. */
export const RUN_ARGUMENTS = {
  ...QUERY_ARGUMENT,
  ...TIME_ARGUMENTS,
  limit: { ...LIMIT, help: "The most rows to return; with --all, the page size (default: 100; spans: 200)" },
  last: { ...LIMIT, short: "n", help: "Only the newest this many events, oldest first" },
  follow: { type: "boolean", short: "f", help: "Keep printing events as they arrive, as cx tail does" },
  context: {
    type: "integer",
    short: "C",
    min: 0,
    max: 10_000,
    help: "Files: add this many events before and after each match",
  },
  ...FILTER_ARGUMENTS,
  ...SOURCE_ARGUMENTS,
  fields: { type: "string", repeat: true, placeholder: "A,B", help: "Keep only these fields" },
  first: { type: "boolean", help: "Only the first row" },
  idOnly: { type: "boolean", help: "Only each event's id, one a line" },
  cursor: { type: "string", help: "Continue from the cursor of an earlier --envelope result" },
  all: { type: "boolean", help: "Every matching row, however many requests that takes" },
  ...ASSERT_ARGUMENT,
  expand: {
    type: "boolean",
    formats: ["text"],
    help: "Show whole events, with each field on a line of its own",
  },
  chart: {
    type: "boolean",
    formats: ["text"],
    help: "Draw the events over time, or an aggregate, as a chart",
  },
  explain: { type: "boolean", help: "Show what would run where, and run nothing" },
  extendedInformation: {
    type: "boolean",
    formats: ["json", "agents", "text"],
    help: "Add the service's query id, warnings and statistics to JSON",
  },
  ...SPILL_ARGUMENT,
} as const satisfies Arguments;

type Flags = Values<typeof RUN_ARGUMENTS>;

/** Each flag, and those that it cannot go with. */
const CLASHES: Partial<Record<keyof Flags, (keyof Flags)[]>> = {
  first: ["limit", "all"],
  idOnly: ["fields", "chart", "extendedInformation", "maxOutputSize"],
  chart: ["extendedInformation"],
  explain: ["assert"],
  cursor: ["assert"],
  expand: ["fields", "idOnly", "chart"],
  last: ["first", "all", "cursor", "chart", "assert", "explain"],
  context: ["cursor", "chart", "assert", "explain", "idOnly", "fields"],
  follow: [
    "end",
    "all",
    "cursor",
    "context",
    "chart",
    "assert",
    "explain",
    "extendedInformation",
    "maxOutputSize",
  ],
};
/** These flags change which events are shown, or how, after the query. */
const RESHAPING = [
  "last",
  "follow",
  "context",
  "fields",
  "cursor",
  "assert",
  "expand",
  "chart",
  "extendedInformation",
] as const;
/** From this many rows on, threads draw a file's events faster than they can be handed over. */
const MANY_ROWS = 50_000;
/** A chart of the first hundred buckets would look whole and not be. */
const CHART_ROWS = 10_000;
/** A chart of events has at most this many bars, so that it fits in 80 columns. */
const CHART_BUCKETS = 70;

/** Ids are printed one a line unless a flag asks for another format. */
export function defaultQueryFormat({ idOnly }: Flags): OutputFormat | undefined {
  return idOnly ? "raw" : undefined;
}

export async function runQuery(flags: Flags, source: string, context: Context): Promise<Result> {
  refuseClashes(flags, context);
  const fields = flags.fields.length > 0 ? parseFields(flags.fields) : undefined;
  const assertion = flags.assert === undefined ? undefined : parseAssertion(flags.assert);
  const session = await openSession(flags, context, source);
  const { scope } = session;
  const limit = flags.first
    ? 1
    : (flags.last ?? flags.limit ?? (flags.chart ? CHART_ROWS : source === "spans" ? 200 : 100));
  if (flags.explain) return explain(scope, flags.all ? Number.POSITIVE_INFINITY : limit);

  let answer = flags.follow
    ? await followed(session, flags)
    : withAdvice(await fetched(session, flags, limit, context.globals.envelope), session, flags, limit);
  if (flags.context !== undefined)
    answer = (await import("../../session/neighbours.ts")).withNeighbours(answer, scope, flags.context);
  if (assertion) answer = asserted(answer, assertion, scope);
  const limited = flags.first || (flags.last ?? flags.limit) !== undefined;
  if (flags.idOnly) return list(mapAnswer(answer, requireId), { limited, bare: true });
  const wraps = !scope.local && !fields && !flags.chart && !readsAsAggregate(scope.query.text);
  if (wraps && (await context.settings()).compat.follows("bareRows")) answer = mapAnswer(answer, asEvent);
  // A field is masked by what stands around it, so that comes before the other fields are dropped.
  const redactor = fields && (await context.redactor());
  if (redactor) answer = mapAnswer(answer, (row) => redactRow(row, redactor));
  return {
    kind: "query",
    answer: fields ? project(answer, fields) : answer,
    live: flags.follow,
    fields,
    limited,
    extended: flags.extendedInformation,
    chart: flags.chart,
    highlight: flags.grep,
    expand: flags.expand,
    maxOutputSize: flags.maxOutputSize,
    drawn: (timeZone) => drawn(session, flags, limit, timeZone),
    // A followed session has ended by then, and can run no further query.
    explainEmpty: flags.follow ? undefined : () => explainEmpty(scope, flags, context),
  };
}

async function explainEmpty(scope: Scope, flags: Flags, { timeZone }: Context): Promise<string | undefined> {
  const found = await (await import("../../session/period.ts")).explainEmpty(scope, flags.service, timeZone);
  const spansFields = flags.grep.some((text) => /[=[\]":]/.test(text));
  const advice = spansFields && "--grep searches each field's value, without its name or the marks around it";
  return [found, advice].filter(Boolean).join("; ") || undefined;
}

/** The text of many events of a file, drawn on the readers' threads. */
async function drawn(
  { scope, outcome }: QuerySession,
  flags: Flags,
  limit: number,
  timeZone: TimeZone,
): Promise<Answer<string> | undefined> {
  const [member] = scope.members;
  const isReshaped = RESHAPING.some((key) => isGiven(flags[key], RUN_ARGUMENTS[key]));
  if (!scope.local || !member || isReshaped || (limit < MANY_ROWS && !flags.all)) return undefined;
  const changes = flags.all
    ? { stages: [(await import("../../session/ordering.ts")).NEWEST_FIRST], limit: Number.POSITIVE_INFINITY }
    : { limit };
  const { drawnEvents } = await import("./drawn-events.ts");
  const hint = moreRowsHint(limit, nextStep(flags, false, false));
  const lines = await drawnEvents(member.provider, { ...scope.query, ...changes }, timeZone, hint);
  if (lines) mergeOutcome(lines.outcome, outcome);
  return lines;
}

/** Coralogix's CLI prints a row that has no metadata as an event with none. */
function asEvent(row: Row): Row {
  return row.kind === "event" ? row : { ...row, kind: "event", metadata: {}, labels: {} };
}

function refuseClashes(flags: Flags, { globals }: Context): void {
  const given = (key: keyof Flags): boolean => isGiven(flags[key], RUN_ARGUMENTS[key]);
  for (const key of Object.keys(CLASHES) as (keyof Flags)[]) {
    const other = given(key) ? CLASHES[key]?.find(given) : undefined;
    if (other) throw new UsageError(`--${flagName(key)} and --${flagName(other)} cannot go together`);
  }
  if (given("last") && given("limit") && !flags.follow)
    throw new UsageError("--last and --limit cannot go together");
  if (flags.follow && (globals.envelope || flags.idOnly))
    throw new UsageError(`--${flags.idOnly ? "id-only" : "envelope"} and --follow cannot go together`);
  if (given("context") && flags.file.length === 0)
    throw new UsageError("--context is for files", {
      hint: "cx context --at TIME shows what a service has around a moment",
    });
}

async function fetched(
  { scope, runtime }: QuerySession,
  flags: Flags,
  limit: number,
  envelope: boolean,
): Promise<Answer> {
  const { start, since, end, cursor, all, last } = flags;
  if (last !== undefined) {
    const { keepLast, lastEvents } = await import("../../session/last-events.ts");
    // Neighbours are found by the events' ids, which a file that is read from its end does not give.
    return flags.context === undefined ? lastEvents(scope, last) : keepLast(scope.ask(), last);
  }
  if (flags.context !== undefined) return scope.ask(all ? {} : { limit });
  if (flags.chart && (await import("../../session/ordering.ts")).yieldsEvents(scope.query)) {
    if (flags.first || flags.limit !== undefined || flags.assert !== undefined || cursor !== undefined)
      throw new UsageError(
        "a chart of events counts them all, so it takes no --limit, --first, --cursor or --assert",
      );
    return (await import("../../session/histogram.ts")).countsOverTime(scope, CHART_BUCKETS);
  }
  if (!envelope && !all && cursor === undefined) return scope.ask({ limit });
  const paging = { start: start ?? since, end, cursor, all, size: all ? flags.limit : limit };
  return (await import("../../session/paging.ts")).page(scope, paging, runtime);
}

async function followed(session: QuerySession, flags: Flags): Promise<Answer> {
  const { follow } = await import("../../session/following.ts");
  const since = (flags.start ?? flags.since) === undefined ? undefined : session.scope.query.range.start;
  return follow(session, { since, backlog: flags.last, limit: flags.first ? 1 : flags.limit });
}

/** Says what to do next when the answer is cut short or empty. */
function withAdvice(
  { batches, outcome }: Answer,
  session: QuerySession,
  flags: Flags,
  limit: number,
): Answer {
  async function* advised(): AsyncIterable<readonly Row[]> {
    let count = 0;
    for await (const batch of batches) {
      count += batch.length;
      yield batch;
    }
    mergeOutcome(outcome, session.outcome);
    if (outcome.hasMore && !flags.first) {
      const next = nextStep(flags, outcome.cursor !== undefined, count < limit);
      outcome.hint ??= moreRowsHint(count, next);
    } else if (count === 0 && !session.scope.local) {
      outcome.hint ??= widerSearch(session.scope);
    }
  }
  return { batches: advised(), outcome };
}

function moreRowsHint(shown: number, next: string): string {
  return `more rows match than the ${plural(shown, "row")} shown; ${next}`;
}

/** `capped` means that the service stopped before the limit, so a higher one would change nothing. */
function nextStep({ all, last }: Flags, hasCursor: boolean, capped: boolean): string {
  if (all) return "narrow the time range or the filter";
  if (hasCursor) return "pass the cursor to --cursor, or use --all";
  if (capped) return "one query returns no more, so narrow it or use --all";
  return last === undefined ? "raise --limit, or use --all" : "raise --last";
}

async function explain({ members, query, local }: Scope, limit: number): Promise<Result> {
  const { composeQuery } = await import("../../dataprime/compose.ts");
  const whole = { [local ? "local" : "remote"]: composeQuery(query) || `source ${query.source}` };
  const plans = await Promise.all(
    members.map(async ({ profile, provider }) => ({
      ...(profile !== undefined && { profile }),
      ...((await provider.explain?.({ ...query, limit })) ?? whole),
    })),
  );
  return document(plans.length === 1 ? (plans[0] ?? null) : plans);
}
