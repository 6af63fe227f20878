import { groupDigits } from "../../model/plural.ts";
import type { Screen, Style } from "../../model/result.ts";
import type { Severity } from "../../model/severity.ts";
import { padEnd, padStart, printable, truncate, widthOf } from "../printable.ts";
import { SEVERITY_STYLES } from "./events.ts";
import { percent } from "./percent.ts";

export type PatternRow = {
  profile?: string;
  id: string;
  pattern: string;
  count: number;
  ratio: number;
  severity: Severity | null;
  /** Only when the patterns come from several. */
  application?: string | null;
  service: string | null;
  first_seen: string | null;
  last_seen: string | null;
  rare: boolean;
  /** Null when nothing was compared. */
  new: boolean | null;
  sample: string;
};

interface Column {
  heading: string;
  text(row: PatternRow): string | null | undefined;
  style?(row: PatternRow): Style;
  right?: boolean;
}

/** With less room than this, each pattern gets a line of its own under its figures. */
const LEAST_ROOM = 50;

export function* patternsView(rows: PatternRow[], screen: Screen): Iterable<string> {
  const days = new Set(rows.map(({ first_seen }) => first_seen?.slice(0, 10)));
  const columns: Column[] = [
    { heading: "Profile", text: ({ profile }) => profile, style: () => "blue" },
    { heading: "Id", text: ({ id }) => id, style: () => "dim" },
    { heading: "Count", text: ({ count }) => groupDigits(count), right: true },
    { heading: "Share", text: ({ ratio }) => percent(ratio), right: true },
    {
      heading: "First",
      text: (row) => row.first_seen?.slice(days.size > 1 ? 0 : 11, 19),
      style: () => "dim",
    },
    {
      heading: "Level",
      text: (row) => row.severity?.toUpperCase(),
      style: (row) => SEVERITY_STYLES[row.severity ?? "Debug"],
    },
    {
      heading: "Service",
      text: (row) => [row.application, row.service].filter(Boolean).join("/"),
      style: () => "cyan",
    },
    {
      heading: "",
      text: (row) => (row.new ? "new" : row.rare ? "rare" : ""),
      style: (row) => (row.new ? "magenta" : "yellow"),
    },
  ];
  const textOf = (column: Column, row: PatternRow): string => truncate(printable(column.text(row) ?? ""), 30);
  const shown = columns
    .map((column) => ({
      ...column,
      width: rows.reduce((most, row) => Math.max(most, widthOf(textOf(column, row))), 0),
    }))
    .filter(({ width }) => width > 0)
    .map((column) => ({ ...column, width: Math.max(column.width, column.heading.length) }));
  const cell = ({ right, width }: (typeof shown)[number], text: string): string =>
    (right ? padStart : padEnd)(text, width);
  const headings = shown.map((column) => cell(column, column.heading)).join("  ");
  const beside = screen.width - headings.length - 2;
  const stacked = beside < LEAST_ROOM;

  yield screen.paint("bold", stacked ? headings.trimEnd() : `${headings}  Pattern`);
  for (const row of rows) {
    const figures = shown.map((column) => {
      const text = cell(column, textOf(column, row));
      return column.style && text.trim() ? screen.paint(column.style(row), text) : text;
    });
    const pattern = truncate(printable(row.pattern), stacked ? screen.width - 2 : beside);
    const lit = pattern.replaceAll("<*>", screen.paint("dim", "<*>"));
    yield stacked ? `${figures.join("  ").trimEnd()}\n  ${lit}` : `${figures.join("  ")}  ${lit}`;
  }
}
