import { type Answer, type Outcome, streamAnswer } from "../../model/answer.ts";
import type { JsonObject } from "../../model/json.ts";
import { describeRange, type TimeRange } from "../../model/time.ts";
import type { Capability } from "../../providers/capability.ts";
import { fanOut } from "../../providers/fan-out.ts";
import type { Arguments } from "../arguments.ts";
import type { Context } from "../context.ts";
import { TIME_ARGUMENTS } from "../query/arguments.ts";

export const RANGE_ARGUMENTS = {
  ...TIME_ARGUMENTS,
  start: {
    ...TIME_ARGUMENTS.start,
    help: "Start: now-1h, 30m, RFC 3339, a date or an epoch (default: an hour before the end)",
  },
} as const satisfies Arguments;

/** The first `limit` rows from each profile's monitor. */
export async function askMonitors<Monitor, Row extends JsonObject>(
  context: Context,
  capability: Capability<Monitor>,
  { range, limit }: { range: TimeRange; limit: number },
  ask: (monitor: Monitor, outcome: Outcome) => Promise<Row[]>,
): Promise<Answer<Row>> {
  const answerOf = (monitor: Monitor): Answer<Row> =>
    streamAnswer(async function* (outcome) {
      outcome.searched = describeRange(range);
      const rows = await ask(monitor, outcome);
      outcome.hasMore ||= rows.length > limit;
      yield rows.slice(0, limit);
    });
  return fanOut(await context.providers(capability), answerOf, (row, profile) => ({ profile, ...row }));
}
