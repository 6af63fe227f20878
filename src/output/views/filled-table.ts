import type { Screen } from "../../model/result.ts";
import { type Cell, table } from "./table.ts";

/** A table of rows that are keyed by heading, without the columns that no row fills. */
export function filledTable(rows: readonly Record<string, Cell>[], screen: Screen): Iterable<string> {
  const headings = Object.keys(rows[0] ?? {}).filter((name) =>
    rows.some((row) => (row[name] ?? null) !== null),
  );
  return table(
    headings,
    rows.map((row) => headings.map((name) => row[name])),
    screen,
  );
}
