import { groupBy } from "../grouping.ts";
import { generalise } from "./generalise.ts";
import type { Pattern, PatternScope } from "./miner.ts";
import { readTemplate } from "./template.ts";

/** The templates that a baseline holds for a scope. */
export type Baseline = (scope: PatternScope) => readonly string[];

/** Patterns from a file have no profile, and stand for every one. */
export function baselineOf(patterns: readonly Pattern[]): Baseline {
  const known = byScope(patterns);
  return (scope) =>
    (known.get(keyOf(scope)) ?? known.get(keyOf({ ...scope, profile: undefined })) ?? []).map(
      ({ text }) => text,
    );
}

/**
 * The patterns that the baseline lacks. Comparing ids would not do: a quiet baseline may have seen one user's name
 * where today's pattern has a variable, so the two sides are generalised together.
 */
export function newPatterns(patterns: readonly Pattern[], baseline: Baseline): Set<Pattern> {
  const fresh = [...byScope(patterns).values()].flatMap((current) => {
    const before = baseline(current[0].scope).map(readTemplate);
    const general = generalise([...before, ...current.map(({ text }) => readTemplate(text))]);
    const old = new Set(before.map((template) => general.get(template)));
    return current.filter(({ text }) => !old.has(general.get(readTemplate(text))));
  });
  return new Set(fresh);
}

/** Under 1% of the events, and under a tenth of the average pattern's count. */
export function isRare(count: number, events: number, patterns: number): boolean {
  return count * 100 < events && count * 10 < events / patterns;
}

function byScope(patterns: readonly Pattern[]): Map<string, [Pattern, ...Pattern[]]> {
  return groupBy(patterns, ({ scope }) => keyOf(scope));
}

function keyOf({ profile, application, service, severity }: PatternScope): string {
  return JSON.stringify([profile, application, service, severity]);
}
