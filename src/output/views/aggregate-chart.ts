import { UsageError } from "../../model/errors.ts";
import { type Json, toText } from "../../model/json.ts";
import { groupDigits } from "../../model/plural.ts";
import type { Screen } from "../../model/result.ts";
import type { Row } from "../../model/row.ts";
import { parseInstant, toMillis } from "../../model/time.ts";
import { cellsOf, columnNames } from "../leaves.ts";
import { jsonShape } from "../shapes.ts";
import { chart } from "./chart.ts";

/** An epoch before 2001 or after 2100 is far more likely to be a count. */
const PLAUSIBLE = { from: 1e12, to: 4.1e12 };
const MAX_COLUMNS = 100;

/** Charts rows that have a time column: a series for each number column and each combination of the other columns. */
export function aggregateChart(rows: readonly Row[], screen: Screen): Iterable<string> {
  const cells = rows.filter((row) => row.kind === "aggregate").map((row) => cellsOf(jsonShape(row)));
  const names = columnNames(cells);
  if (names.length > MAX_COLUMNS)
    throw new UsageError(
      `--chart takes at most ${MAX_COLUMNS} columns; the rows have ${groupDigits(names.length)}`,
    );
  const all = (name: string, test: (value: Json) => boolean): boolean => {
    const values = cells.map((row) => row.get(name) ?? null).filter((value) => value !== null);
    return values.length > 0 && values.every(test);
  };
  const clock = names.find((name) => all(name, (value) => millisOf(value) !== undefined));
  const others = names.filter((name) => name !== clock);
  const numbers = others.filter((name) => all(name, (value) => typeof value === "number"));
  if (clock === undefined || numbers.length === 0) {
    throw new UsageError("--chart needs aggregate rows with a time column and a number column", {
      hint: "for example: countby $m.timestamp / 5m as time",
    });
  }
  const measures = withoutKeys(numbers, others, clock, cells);
  const keys = others.filter((name) => !measures.includes(name));
  const series = new Map<string, [number, number][]>();
  for (const row of cells) {
    const time = millisOf(row.get(clock) ?? null);
    if (time === undefined) continue;
    const group = keys.map((name) => toText(row.get(name) ?? null));
    for (const measure of measures) {
      const name = [...group, ...(measures.length > 1 || group.length === 0 ? [measure] : [])].join(" ");
      const points = series.get(name) ?? [];
      points.push([time, Number(row.get(measure) ?? Number.NaN)]);
      series.set(name, points);
    }
  }
  return chart(
    [...series].map(([name, points]) => ({ name, points: points.sort(([a], [b]) => a - b) })),
    screen,
  );
}

/** Grouping keys come first in a row. A number such as a status code is one while rows still clash without it. */
function withoutKeys(
  numbers: string[],
  others: string[],
  clock: string,
  cells: Map<string, Json>[],
): string[] {
  const keys = [clock, ...others.filter((name) => !numbers.includes(name))];
  const distinct = new Set(cells.map((row) => toText(keys.map((name) => row.get(name) ?? null))));
  return distinct.size === cells.length || numbers.length === 1
    ? numbers
    : withoutKeys(numbers.slice(1), others, clock, cells);
}

function millisOf(value: Json): number | undefined {
  const time = parseInstant(value);
  const millis = time === undefined ? Number.NaN : toMillis(time);
  return millis >= PLAUSIBLE.from && millis <= PLAUSIBLE.to ? millis : undefined;
}
