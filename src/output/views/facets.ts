import { type Json, toText } from "../../model/json.ts";
import { groupDigits } from "../../model/plural.ts";
import type { Screen } from "../../model/result.ts";
import { padEnd, padStart, printable, truncate, widthOf } from "../printable.ts";

export type FacetValue = { profile?: string; value: Json; count: number };
export type Facets = Record<string, FacetValue[]>;

const BAR = 20;

export function* facetsView(facets: Facets, screen: Screen): Iterable<string> {
  const all = Object.values(facets).flat();
  const label = ({ profile, value }: FacetValue): string =>
    printable(`${profile === undefined ? "" : `[${profile}] `}${value === "" ? '""' : toText(value)}`);
  const widest = (text: (row: FacetValue) => string): number =>
    all.reduce((most, row) => Math.max(most, widthOf(text(row))), 0);
  const countWidth = widest(({ count }) => groupDigits(count));
  const labelWidth = Math.min(widest(label), Math.max(10, screen.width - countWidth - BAR - 6));
  if (Object.keys(facets).length === 0) yield "No facets found.";
  for (const [index, [field, values]] of Object.entries(facets).entries()) {
    if (index > 0) yield "";
    yield screen.paint("bold", printable(field));
    if (values.length === 0) yield "  no values";
    const most = values.reduce((top, { count }) => Math.max(top, count), 1);
    for (const row of values) {
      const bar = screen.paint("cyan", "█".repeat(Math.round((BAR * row.count) / most)) || "▏");
      yield `  ${padEnd(truncate(label(row), labelWidth), labelWidth)}  ${padStart(groupDigits(row.count), countWidth)}  ${bar}`;
    }
  }
}
