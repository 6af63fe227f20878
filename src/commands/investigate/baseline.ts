import { PatternMiner, type PatternScope, patternId } from "../../analysis/patterns/miner.ts";
import { type Baseline, baselineOf } from "../../analysis/patterns/novelty.ts";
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
  /** Why it holds nothing, if so. */
  empty?: string;
}

/** Given the query that was mined. */
type Comparison = (asked: Partial<Query>) => Promise<Before>;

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
  return (asked) => previousWindow(inquiry, asked, field);
}

/** The same query over the same length of time, just before. A window of a file may have no end, and then no length. */
async function previousWindow(
  inquiry: Inquiry,
  asked: Partial<Query>,
  field: Keypath | undefined,
): Promise<Before> {
  const { start = 0n, end } = inquiry.scope.query.range;
  // Both ends of a range are inclusive, and a service rounds them to milliseconds.
  const gap = inquiry.scope.local ? 1n : MILLISECOND + (start % MILLISECOND);
  const range = { start: end === undefined ? undefined : start - (end - start) - gap, end: start - gap };
  const miner = new PatternMiner(field);
  const { count, hasMore } = await inquiry.sample(
    { ...asked, range },
    (event) => miner.add(event),
    "the baseline",
  );
  const empty = count === 0 ? `no events match ${describeRange(range)}` : undefined;
  return { templates: baselineOf(miner.finish().patterns), sampled: hasMore, empty };
}

/** Files of logs, which the query is run on whatever their times, or a list that `cx patterns` printed as JSON. */
async function fileBaseline(files: Inquiry, field: Keypath | undefined): Promise<Before> {
  const whole = { range: {}, tier: undefined, scanLimit: undefined, strictFields: false };
  const unfiltered = { ...whole, source: "logs", text: "", filters: [] };
  const listed: Listed[] = [];
  const readList = (limit: number): Promise<unknown> =>
    unlessAbsent(files.events({ ...unfiltered, limit }, (event) => listed.push(...listedIn(event))));
  await readList(1);

  const miner = new PatternMiner(field);
  if (listed.length > 0) await readList(Number.POSITIVE_INFINITY);
  else
    await files.inDataset((dataset) => files.events({ ...dataset, ...whole }, (event) => miner.add(event)));
  // What was searched is the events, which are read next.
  files.outcome.searched = undefined;
  if (listed.length > 0) {
    // A row may not name its application, but its id tells which scope it is from.
    const isOf = (scope: PatternScope, { id, text }: Listed): boolean => patternId(text, scope) === id;
    return {
      templates: (scope) => listed.filter((row) => isOf(scope, row)).map(({ text }) => text),
      sampled: false,
    };
  }
  const { patterns } = miner.finish();
  const empty = patterns.length === 0 ? "no events in the baseline match" : undefined;
  return { templates: baselineOf(patterns), sampled: false, empty };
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
