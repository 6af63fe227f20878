import { UsageError } from "../../model/errors.ts";
import type { ScalarRow } from "./metric-queries.ts";

/** `{env:prod} by {topic}`: the end of a metric query. */
export function filteredBy(
  filters: Readonly<Record<string, string | undefined>>,
  groups: readonly string[],
): string {
  const tags = Object.entries(filters).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}:${tagValue(value)}`,
  );
  return `{${tags.join(",") || "*"}} by {${groups.join(",")}}`;
}

/** A metric query cannot quote a value, but no stored tag holds any other character, or a capital. */
function tagValue(value: string): string {
  if (/^[\p{L}\p{N}_:./-]+$/u.test(value)) return value.toLowerCase();
  throw new UsageError(`'${value}' cannot be the value of a Datadog tag`, {
    hint: "a tag holds letters, digits and _ - : . / only; Datadog stores any other character as _",
  });
}

/** Datadog groups the series that lack a tag under N/A. */
export function tagOf({ tags }: ScalarRow, key: string): string | null {
  return tags[key] && tags[key] !== "N/A" ? tags[key] : null;
}

export function largestFirst(rows: readonly ScalarRow[], formula: string): ScalarRow[] {
  return rows.toSorted((a, b) => (b.values[formula] ?? -1) - (a.values[formula] ?? -1));
}
