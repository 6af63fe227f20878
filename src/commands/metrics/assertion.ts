import { AssertionFailure, type CxError } from "../../model/errors.ts";
import {
  formatLabels,
  formatSampleTime,
  isRange,
  numberOf,
  type Series,
  samplesOf,
} from "../../model/metric.ts";
import { plural } from "../../model/plural.ts";
import type { Assertion } from "../query/assertion.ts";

const NAMED_FAILURES = 5;

/**
 * Every sample of every series must pass. No data does not pass, in the whole answer or in one of its `profiles`: a dead
 * exporter looks just like that.
 */
export function judgeSeries(
  all: Series[],
  profiles: string[],
  { holds, text }: Assertion,
): CxError | undefined {
  const filled = all.filter((series) => samplesOf(series).length > 0);
  const silent = profiles.filter((name) => !filled.some(({ profile }) => profile === name));
  if (filled.length === 0 || silent.length > 0) {
    const where = filled.length === 0 ? "" : ` in ${silent.map((name) => `'${name}'`).join(", ")}`;
    return new AssertionFailure(`assertion failed: there is no data${where} to test against ${text}`, {
      hint: "if no data means zero here, say so in the query: PromQL has 'or vector(0)'",
    });
  }
  const failures = all.flatMap((series) => {
    const [time, value] = samplesOf(series).find((sample) => !holds(numberOf(sample[1]))) ?? [];
    if (time === undefined) return [];
    const name = Object.keys(series.metric).length === 0 ? "the value" : formatLabels(series.metric);
    const when = isRange(series) ? ` at ${formatSampleTime(time)}` : "";
    return [`${name} is ${value}${when}${series.profile === undefined ? "" : ` in '${series.profile}'`}`];
  });
  const [first, second] = failures;
  if (first === undefined) return undefined;
  if (second === undefined) return new AssertionFailure(`assertion failed: ${first}, not ${text}`);
  const rest = failures.length - NAMED_FAILURES;
  const lines = [...failures.slice(0, NAMED_FAILURES), ...(rest > 0 ? [`and ${rest} more`] : [])];
  return new AssertionFailure(
    `assertion failed: ${failures.length} of ${plural(all.length, "series", "series")} are not ${text}`,
    { excerpt: lines.map((line) => `  ${line}`).join("\n") },
  );
}
