import type { Answer } from "../../model/answer.ts";
import { AssertionFailure, CxError, UsageError } from "../../model/errors.ts";
import type { Json } from "../../model/json.ts";
import type { Row } from "../../model/row.ts";
import { leavesOf } from "../../output/leaves.ts";

const COMPARISONS: Record<string, (value: number, bound: number) => boolean> = {
  "<": (value, bound) => value < bound,
  "<=": (value, bound) => value <= bound,
  ">": (value, bound) => value > bound,
  ">=": (value, bound) => value >= bound,
  "==": (value, bound) => value === bound,
  "!=": (value, bound) => value !== bound,
};

/** `--assert '< 100'`. */
export interface Assertion {
  text: string;
  bound: number;
  /** NaN passes no test. */
  holds(value: number): boolean;
  /** The verdict on a value, for `Outcome.verdict`; undefined when it holds. A missing value never does. */
  judge(what: string, value: number | undefined): CxError | undefined;
}

export function parseAssertion(typed: string): Assertion {
  const [, operator = "", number] =
    /^\s*([<>]=?|==?|!=)\s*(-?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*$/i.exec(typed) ?? [];
  const compare = COMPARISONS[operator === "=" ? "==" : operator];
  if (!compare) {
    throw new UsageError(`--assert takes a comparison and a number; got '${typed}'`, {
      hint: "for example --assert '< 100'; the comparisons are < <= > >= == !=",
    });
  }
  const [text, bound] = [`${operator} ${number}`, Number(number)];
  const holds = (value: number): boolean => !Number.isNaN(value) && compare(value, bound);
  return {
    text,
    bound,
    holds,
    judge: (what, value) =>
      value !== undefined && holds(value)
        ? undefined
        : new AssertionFailure(`assertion failed: ${what} is ${value ?? "missing"}, not ${text}`),
  };
}

/**
 * Judges an aggregate's single value, or else the number of rows. A count that `--limit` cut short proves nothing,
 * so `recount` is asked for just enough rows to settle it.
 */
export function asserted(answer: Answer, assertion: Assertion, recount: (limit: number) => Answer): Answer {
  const { outcome } = answer;
  async function* batches(): AsyncIterable<readonly Row[]> {
    let count = 0;
    let first: Row | undefined;
    for await (const batch of answer.batches) {
      first ??= batch[0];
      count += batch.length;
      yield batch;
    }
    const single =
      count === 1 && !outcome.hasMore && first?.kind === "aggregate"
        ? singleValue(first.userData)
        : undefined;
    if (single) outcome.verdict = assertion.judge(single.name, single.value);
    else if (!outcome.hasMore) outcome.verdict = assertion.judge("the row count", count);
    else outcome.verdict = await judgeCut(count, assertion, recount);
  }
  return { batches: batches(), outcome };
}

async function judgeCut(
  shown: number,
  assertion: Assertion,
  recount: (limit: number) => Answer,
): Promise<CxError | undefined> {
  const { bound, holds, text } = assertion;
  const past = (seen: number): CxError | undefined =>
    holds(Number.POSITIVE_INFINITY)
      ? undefined
      : new AssertionFailure(`assertion failed: the row count is above ${seen}, not ${text}`);
  if (shown >= Math.floor(bound)) return past(shown);
  const again = recount(Math.floor(bound));
  let count = 0;
  for await (const batch of again.batches) count += batch.length;
  const [gap] = again.outcome.gaps;
  if (gap) throw gap;
  if (!again.outcome.hasMore) return assertion.judge("the row count", count);
  if (count >= Math.floor(bound)) return past(count);
  throw new CxError(`cannot tell whether the row count is ${text}: the service stops at ${count} rows`, {
    hint: "end the query with '| count'",
  });
}

/** The only column of a row. With several, there is no telling which was meant. */
function singleValue(row: Json): { name: string; value: number | undefined } | undefined {
  const [leaf, another] = leavesOf(row);
  if (!leaf || another) return undefined;
  const { keys, value } = leaf;
  const numeric =
    typeof value === "number" ||
    typeof value === "bigint" ||
    (typeof value === "string" && /^-?\d+(?:\.\d+)?$/.test(value));
  return numeric || value === null
    ? { name: keys.join(".") || "the value", value: numeric ? Number(value) : undefined }
    : undefined;
}
