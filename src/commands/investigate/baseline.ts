import { type Mined, PatternMiner, type PatternScope, patternId } from "../../analysis/patterns/miner.ts";
import { type Baseline, baselineOf } from "../../analysis/patterns/novelty.ts";
import { TimeSpan } from "../../analysis/time-span.ts";
import { UsageError } from "../../model/errors.ts";
import { getKey } from "../../model/json.ts";
import type { Keypath } from "../../model/keypath.ts";
import type { Query } from "../../model/query.ts";
import type { Event } from "../../model/row.ts";
import { describeRange, MILLISECOND } from "../../model/time.ts";
import type { Context } from "../context.ts";
import { openFiles } from "../query/scope.ts";
import { type Inquiry, unlessAbsent } from "./inquiry.ts";

/** What today's patterns are compared with. */
export interface Before {
  templates: Baseline;
  sampled: boolean;
}

/** Given the query that was mined and its patterns. */
type Comparison = (asked: Partial<Query>, mined: Mined) => Promise<Before>;

/** Undefined when the flags ask for none. A fault in them, or in the baseline's files, shows before any request. */
export async function openComparison(
  flags: { compare: boolean; baseline: string[]; table: string[]; file: string[] },
  inquiry: Inquiry,
  field: Keypath | undefined,
  context: Context,
): Promise<Comparison | undefined> {
  if (flags.baseline.includes("-") && flags.file.includes("-"))
    throw new UsageError("stdin cannot hold both the baseline and the events");
  if (flags.baseline.length > 0) {
    const files = await openFiles({ file: flags.baseline, table: flags.table }, context);
    const before = await fileBaseline(inquiry.through(files, inquiry.outcome, true), field);
    return async () => before;
  }
  if (!flags.compare) return undefined;
  inquiry.refuseTimeClause("--compare");
  if (inquiry.scope.query.range.start === undefined) {
    throw new UsageError("--compare needs a window, and files are read whole", {
      hint: "add --start for the time from which patterns are new, or give --baseline FILE",
    });
  }
  return (asked, mined) => previousWindow(inquiry, asked, mined, field);
}

/** The same query over the same length of time, just before. */
async function previousWindow(
  inquiry: Inquiry,
  asked: Partial<Query>,
  { patterns }: Mined,
  field: Keypath | undefined,
): Promise<Before> {
  const seen = new TimeSpan();
  for (const pattern of patterns) seen.include(pattern.seen);
  const { start = 0n, end = seen.last ?? start } = inquiry.scope.query.range;
  // Both ends of a range are inclusive, and a service rounds them to milliseconds.
  const gap = inquiry.scope.local ? 1n : MILLISECOND + (start % MILLISECOND);
  const range = { start: start - (end - start) - gap, end: start - gap };
  const miner = new PatternMiner(field);
  const { count, hasMore } = await inquiry.sample(
    { ...asked, range },
    (event) => miner.add(event),
    "the baseline",
  );
  if (count === 0 && patterns.length > 0)
    inquiry.outcome.warnings.push(`no events match ${describeRange(range)}, so every pattern is new`);
  return { templates: baselineOf(miner.finish().patterns), sampled: hasMore };
}

/** Files of logs, which the query is run on whatever their times, or a list that `cx patterns` printed as JSON. */
async function fileBaseline(files: Inquiry, field: Keypath | undefined): Promise<Before> {
  const { outcome } = files;
  const whole = { range: {}, tier: undefined, scanLimit: undefined, strictFields: false };
  const unfiltered = { ...whole, source: "logs", text: "", filters: [] };
  const listed: Listed[] = [];
  const readList = (limit: number): Promise<unknown> =>
    unlessAbsent(files.events({ ...unfiltered, limit }, (event) => listed.push(...listedIn(event))));
  await readList(1);

  let templates: Baseline;
  if (listed.length > 0) {
    await readList(Number.POSITIVE_INFINITY);
    // A row may not name its application, but its id tells which scope it is from.
    const isOf = (scope: PatternScope, { id, text }: Listed): boolean => patternId(text, scope) === id;
    templates = (scope) => listed.filter((row) => isOf(scope, row)).map(({ text }) => text);
  } else {
    const miner = new PatternMiner(field);
    await files.inDataset((dataset) => files.events({ ...dataset, ...whole }, (event) => miner.add(event)));
    const { patterns } = miner.finish();
    if (patterns.length === 0)
      outcome.warnings.push("no events in the baseline match, so every pattern is new");
    templates = baselineOf(patterns);
  }
  // What was searched is the events, which are read next.
  outcome.searched = undefined;
  return { templates, sampled: false };
}

interface Listed {
  id: string;
  text: string;
}

function listedIn({ userData }: Event): Listed[] {
  const [id, text, ratio] = ["id", "pattern", "ratio"].map((key) => getKey(userData, key));
  return typeof id === "string" && typeof text === "string" && typeof ratio === "number"
    ? [{ id, text }]
    : [];
}
