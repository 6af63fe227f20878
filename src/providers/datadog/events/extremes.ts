import { CxError } from "../../../model/errors.ts";
import type { Json } from "../../../model/json.ts";
import { plural } from "../../../model/plural.ts";
import type { Event } from "../../../model/row.ts";
import { all, isSpellable, not, oneOf, quoted, type Search, term } from "../search-syntax.ts";
import type { Reference } from "./conditions.ts";
import type { EventsApi } from "./events-api.ts";
import type { Extreme } from "./grouping.ts";
import { MAX_PAGE, Scan } from "./scan.ts";
import type { Selection } from "./selection.ts";

/**
 * Gives each bucket the time of its first or last event, which the aggregate API has no measure for. A page of events
 * settles the groups on it, and the next search leaves those out, so a quiet group is reached in a few requests.
 */
export async function addExtreme(
  buckets: readonly Event[],
  { name, oldestFirst, by }: Extreme,
  { api, selection, scanLimit }: { api: EventsApi; selection: Selection; scanLimit: number },
): Promise<CxError | undefined> {
  const pending = new Map(buckets.map((bucket) => [groupOf(bucket, by), bucket]));
  const settled = new Set<Json>();
  const size = by ? MAX_PAGE : 1;
  for (let budget = scanLimit; pending.size > 0 && budget > 0; budget -= size) {
    const search = all([selection.search, by ? excluding(by, [...settled]) : true]);
    const scan = new Scan(api, { ...selection, search }, { oldestFirst, expected: size, cap: budget });
    const before = settled.size;
    for (const event of await scan.firstPage()) {
      const group = groupOf(event, by);
      const bucket = pending.get(group);
      if (bucket) bucket.metadata[name] = event.metadata.timestamp ?? null;
      pending.delete(group);
      settled.add(group);
    }
    if (settled.size === before) break;
  }
  if (pending.size === 0) return undefined;
  return new CxError(
    `the ${oldestFirst ? "first" : "last"} event of ${plural(pending.size, "group")} was not reached`,
    {
      hint: "raise --scan-limit",
    },
  );
}

function groupOf({ labels }: Event, by: Reference | undefined): Json {
  const wanted = by?.path.keys.join().toLowerCase();
  return Object.entries(labels).find(([label]) => label.toLowerCase() === wanted)?.[1] ?? null;
}

function excluding({ facet }: Reference, groups: Json[]): Search {
  const names = groups.filter((group) => typeof group === "string").filter(isSpellable);
  return all([not(oneOf(facet, names.map(quoted))), !groups.includes(null) || term(facet, "*")]);
}
