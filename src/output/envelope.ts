import type { Outcome } from "../model/answer.ts";
import { compact, type JsonObject } from "../model/json.ts";

/** Warnings and gaps, as the `warnings` key of a document; undefined when there are none. */
export function warningsOf({ warnings, gaps }: Outcome): string[] | undefined {
  const all = [...warnings, ...gaps.map((gap) => `partial result: ${gap.message}`)];
  return all.length > 0 ? all : undefined;
}

export function queryEnvelope(outcome: Outcome, count: number): JsonObject {
  return compact({
    count,
    has_more: outcome.hasMore,
    cursor: outcome.cursor ?? null,
    warnings: warningsOf(outcome),
  });
}

export function listEnvelope(outcome: Outcome, count: number | null): JsonObject {
  const whole = !outcome.hasMore && outcome.gaps.length === 0;
  const total = outcome.total ?? (whole ? count : null);
  const pagination = { has_more: outcome.hasMore, total, cursor: outcome.cursor ?? null };
  return compact({ pagination, warnings: warningsOf(outcome) });
}

/** `--extended-information`: the service's own account of the query, or of each profile's. */
export function extendedEnvelope({ details }: Outcome): JsonObject {
  const [only] = details;
  return only && details.length === 1 && only.profile === undefined ? only : { queries: details };
}

/** What to say when there are no rows: what was searched, then what to try. */
export function emptyHint({ searched, hint }: Outcome): string | undefined {
  return [searched && `searched ${searched}`, hint].filter(Boolean).join("; ") || undefined;
}
