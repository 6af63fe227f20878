import type { Outcome } from "../../model/answer.ts";
import { groupDigits } from "../../model/plural.ts";
import { DAY, type Duration, formatDuration, HOUR, MINUTE, SECOND } from "../../model/time.ts";

/** Prometheus refuses a range of more steps than this. */
const MAX_STEPS = 11_000n;
const ROUND_STEPS = [
  ...[1n, 2n, 5n, 10n, 15n, 30n].map((count) => count * SECOND),
  ...[1n, 2n, 5n, 10n, 15n, 30n].map((count) => count * MINUTE),
  ...[1n, 2n, 3n, 6n, 12n].map((count) => count * HOUR),
];

/** The step that was asked for or, if the server would refuse it, the smallest round one that it takes. */
export function fittingStep(length: Duration, wanted: Duration, outcome: Outcome): Duration {
  const fits = (step: Duration): boolean => length / step <= MAX_STEPS;
  if (fits(wanted)) return wanted;
  const step = ROUND_STEPS.find(fits) ?? (length / MAX_STEPS / DAY + 1n) * DAY;
  const limit = groupDigits(Number(MAX_STEPS));
  outcome.warnings.push(
    `the step is ${formatDuration(step)}, since ${formatDuration(wanted)} would pass the server's limit of ${limit} points a series`,
  );
  return step;
}
