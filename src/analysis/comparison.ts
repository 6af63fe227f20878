/** The statistics behind every comparison of a window with its baseline. */

export const PERIODS = ["before", "after"] as const;
/** `before` is the baseline, and `after` is the window in question. */
export type Period = (typeof PERIODS)[number];
export type Compared<T> = Record<Period, T>;

export function compared<T>(valueIn: (period: Period) => T): Compared<T> {
  return { before: valueIn("before"), after: valueIn("after") };
}

/** How often something happened, out of how many independent chances. Either may be fractional. */
export interface Proportion {
  hits: number;
  trials: number;
}

/**
 * Two healthy periods differ by more than sampling noise explains, and with enough data any difference is
 * significant. So the hypothesis under test is not "nothing changed" but "it changed by at most this factor".
 */
export const NORMAL_DRIFT = 2;

const JEFFREYS_PRIOR: Proportion = { hits: 0.5, trials: 1 };

/**
 * The chance of at least this many hits after, if the rate is what it was before. The rate before is itself
 * uncertain, so this is the tail of a beta-binomial distribution, and a thin baseline proves little.
 */
export function chanceOfRise({ before, after }: Compared<Proportion>, prior = JEFFREYS_PRIOR): number {
  const alpha = before.hits + prior.hits;
  const beta = Math.max(0, before.trials - before.hits) + prior.trials - prior.hits;
  const { trials } = after;
  const hits = Math.min(after.hits, trials);
  if (hits <= (trials * alpha) / (alpha + beta)) return 1;
  const logCombinations = -Math.log(trials + 1) - logBeta(hits + 1, trials - hits + 1);
  const logFirst = logCombinations + logBeta(hits + alpha, trials - hits + beta) - logBeta(alpha, beta);
  let [term, sum] = [1, 1];
  for (let k = hits; k + 1 <= trials && term > sum * 1e-9; k++) {
    term *= ((trials - k) * (k + alpha)) / ((k + 1) * (trials - k - 1 + beta));
    sum += term;
  }
  return Math.min(1, Math.exp(logFirst) * sum);
}

/** The chance of a rise this large if the odds of a hit have grown by no more than `NORMAL_DRIFT`. */
export function chanceOfSurge({ before, after }: Compared<Proportion>): number {
  const { hits, trials } = before;
  const drifted = hits && (trials * NORMAL_DRIFT * hits) / (NORMAL_DRIFT * hits + Math.max(0, trials - hits));
  return chanceOfRise({ before: { hits: drifted, trials }, after });
}

/** The chance of a fall this large if the odds of a hit have fallen by no more than `NORMAL_DRIFT`. */
export function chanceOfDrop(counts: Compared<Proportion>): number {
  const misses = compared((period) => ({
    hits: counts[period].trials - counts[period].hits,
    trials: counts[period].trials,
  }));
  // Drift does not take a rate to zero, so no allowance is made when nothing is left.
  return counts.after.hits === 0 ? chanceOfRise(misses) : chanceOfSurge(misses);
}

/** For a count that has no number of trials. So many are assumed that it follows a Poisson distribution. */
export function exposed(hits: number, exposure: number): Proportion {
  return { hits, trials: 1e8 * exposure };
}

export function rateOf({ hits, trials }: Proportion): number {
  return trials > 0 ? Math.min(1, hits / trials) : 0;
}

function logBeta(a: number, b: number): number {
  return logGamma(a) + logGamma(b) - logGamma(a + b);
}

/** Stirling's series, after the recurrence has made the argument large enough for it. */
function logGamma(x: number): number {
  if (x < 8) return logGamma(x + 1) - Math.log(x);
  const series = 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5);
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + series;
}

export function ascending(values: ArrayLike<number>): Float64Array {
  return new Float64Array(values).sort();
}

/** By nearest rank, so the result is one of the values. NaN when there are none. */
export function quantile(sorted: ArrayLike<number>, share: number): number {
  return sorted[Math.max(0, Math.ceil(share * sorted.length) - 1)] ?? Number.NaN;
}

export function countAtLeast(sorted: ArrayLike<number>, threshold: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] ?? 0) < threshold) low = middle + 1;
    else high = middle;
  }
  return sorted.length - low;
}

export function sumOf<T>(items: Iterable<T>, amount: (item: T) => number): number {
  let sum = 0;
  for (const item of items) sum += amount(item);
  return sum;
}

export function meanOf(values: readonly number[] | Float64Array): number {
  return sumOf(values, (value) => value) / values.length;
}
