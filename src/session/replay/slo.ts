import { addAt, type Coverage, Grid, LOOKBACK, type Period } from "../../analysis/grid.ts";
import type { Matcher } from "../../analysis/promql/tree.ts";
import { countWindows, sumOverPeriod, type Tally } from "../../analysis/slo/budget.ts";
import type { Observations } from "../../analysis/slo/checks.ts";
import { Counter } from "../../analysis/slo/counter.ts";
import { type CounterTerm, countingPlan, groupLabels } from "../../analysis/slo/queries.ts";
import {
  compare,
  type DefinedQuery,
  type Labels,
  labelsKey,
  MINUTE_MS,
  type Millis,
  withoutName,
} from "../../model/definition.ts";
import { formatLabels, numberOf, type Series } from "../../model/metric.ts";
import { loadRe2 } from "../../model/re2.cjs";
import type { EventsIndicator, RatioIndicator, Slo, ThresholdIndicator } from "../../model/slo.ts";

import { type MetricHistory, requireRoom } from "./metric-history.ts";

export interface SloHistory extends Observations {
  grid: Grid;
  /** The label sets that have data in the period. */
  tallies: Tally[];
  coverage: Coverage | undefined;
  /** Which counts are estimates, and which grouping labels do not exist. */
  warnings: string[];
}

/** One use of a series: the cells that its events are added to. */
interface Destination {
  cells: Float64Array;
  sign: number;
}

type Side = "total" | "part";
type Term = CounterTerm & { side: Side };

/** Rates that are scraped at different moments differ a little, so this much excess is no fault. */
const EXCESS_TOLERANCE = 0.001;

/** The good and bad events or windows of each label set, from `leadIn` before the period. */
export async function readSloHistory(
  slo: Slo,
  period: Period,
  leadIn: Millis,
  history: MetricHistory,
): Promise<SloHistory> {
  const { indicator, windows } = slo;
  const grid = new Grid(period, windows?.length ?? MINUTE_MS, Math.max(leadIn, LOOKBACK));
  const reader = new SloReader(grid, history);
  if (indicator.kind === "events") await reader.countEvents(indicator);
  else await reader.judgeValues(indicator);
  const read = reader.result(indicator);
  // A label set without any data must not be filled with good windows.
  const judged = read.tallies.filter(({ total }) => sumOverPeriod(total, grid) > 0);
  if (windows) for (const tally of judged) countWindows(tally, windows, grid);
  return read;
}

class SloReader {
  /** `part` holds the good or the bad events, as the indicator says. */
  private readonly groups = new Map<
    string,
    { labels: Labels; isInPeriod: boolean } & Record<Side, Float64Array>
  >();
  private readonly counters: { metric: string; counter: Counter }[] = [];
  private readonly estimated: DefinedQuery[] = [];
  private readonly hasData: Uint8Array;
  private hasPart = false;
  private series = 0;

  constructor(
    private readonly grid: Grid,
    private readonly history: MetricHistory,
  ) {
    requireRoom(1, grid);
    this.hasData = new Uint8Array(grid.size);
  }

  async judgeValues(indicator: RatioIndicator | ThresholdIndicator): Promise<void> {
    const { grid } = this;
    const evaluated = indicator.kind === "ratio" || indicator.everyMinute ? this.minuteGrid() : grid;
    for await (const chunk of this.history.values(indicator.query.text, evaluated)) {
      for (const series of chunk) {
        const { total, part } = this.groupOf(withoutName(series.metric), series);
        for (const [seconds, text] of series.values ?? []) {
          const [cell, value] = [grid.cellAt(Math.round(seconds * 1000)), numberOf(text)];
          if (Number.isNaN(value) || (indicator.kind === "ratio" && !Number.isFinite(value))) continue;
          this.hasData[cell] = 1;
          addAt(total, cell, 1);
          addAt(
            part,
            cell,
            indicator.kind === "ratio"
              ? value
              : Number(compare(value, indicator.comparison, indicator.threshold)),
          );
        }
      }
    }
    this.series = this.groups.size;
  }

  async countEvents(indicator: EventsIndicator): Promise<void> {
    const terms: Term[] = [];
    for (const side of ["total", "part"] as const) {
      const plan = countingPlan(indicator[side], indicator);
      if (plan.kind === "samples") {
        terms.push(...plan.terms.map((term) => ({ ...term, side })));
        continue;
      }
      const fine = this.minuteGrid();
      const scale = plan.cumulative ? undefined : fine.step / (plan.per ?? fine.step);
      if (plan.cumulative || plan.per !== undefined) this.estimated.push(indicator[side]);
      await this.add(this.history.values(plan.expression, fine), scale, (series) => [
        { side, sign: 1, labels: groupLabels(series, plan.grouping) },
      ]);
    }
    for (const [selector, users] of shareSelectors(terms)) {
      await this.add(this.history.samples(selector, this.grid), undefined, (series) =>
        users
          .filter(({ selects }) => selects(series))
          .map(({ side, sign, grouping }) => ({ side, sign, labels: groupLabels(series, grouping) })),
      );
    }
  }

  /** For a query that is evaluated more often than once a window. */
  private minuteGrid(): Grid {
    const { period, step, leadIn } = this.grid;
    return step % MINUTE_MS === 0 ? new Grid(period, MINUTE_MS, leadIn) : this.grid;
  }

  /** Adds each series' values times `scale`, or its increases if there is no scale. */
  private async add(
    chunks: AsyncIterable<Series[]>,
    scale: number | undefined,
    usesOf: (series: Labels) => { side: Side; sign: number; labels: Labels }[],
  ): Promise<void> {
    const { grid, hasData } = this;
    const counters = new Map<string, Counter>();
    for await (const chunk of chunks) {
      for (const series of chunk) {
        const counter = this.counterOf(series.metric, counters);
        const uses = usesOf(series.metric);
        const destinations = uses.map(({ side, sign, labels }): Destination => {
          this.hasPart ||= side === "part";
          return { cells: this.groupOf(labels, series)[side], sign };
        });
        const isTotal = uses.some(({ side }) => side === "total");
        for (const sample of series.values ?? []) {
          const time = Math.round(sample[0] * 1000);
          const value = Number(sample[1]);
          if (!Number.isFinite(value)) continue;
          const cell = grid.cellAt(time);
          const events = scale === undefined ? counter.increase(time, value) : value * scale;
          if (isTotal) hasData[cell] = 1;
          for (const { cells, sign } of destinations) addAt(cells, cell, sign * events);
        }
      }
    }
    this.series += counters.size;
  }

  private counterOf(series: Labels, known: Map<string, Counter>): Counter {
    const key = labelsKey(series);
    let counter = known.get(key);
    if (!counter) {
      counter = new Counter(this.grid.period.start);
      known.set(key, counter);
      this.counters.push({ metric: series.__name__ ?? "the query", counter });
    }
    return counter;
  }

  private groupOf(labels: Labels, { values = [] }: Series): Record<Side, Float64Array> {
    const key = labelsKey(labels);
    let group = this.groups.get(key);
    if (!group) {
      requireRoom(this.groups.size + 1, this.grid);
      const { size } = this.grid;
      group = { labels, isInPeriod: false, total: new Float64Array(size), part: new Float64Array(size) };
      this.groups.set(key, group);
    }
    group.isInPeriod ||= (values.at(-1)?.[0] ?? 0) * 1000 > this.grid.period.start;
    return group;
  }

  result(indicator: Slo["indicator"]): SloHistory {
    const { grid, estimated, series } = this;
    const sum = (cells: Float64Array): number => sumOverPeriod(cells, grid);
    const groups = [...this.groups.values()].filter(({ isInPeriod }) => isInPeriod);
    const overfull = groups.filter(({ total, part }) => sum(part) > sum(total) * (1 + EXCESS_TOLERANCE));
    const countsGood = indicator.kind === "threshold" || indicator.counts === "good";
    const tallies = groups.map(({ labels, total, part }): Tally => {
      if (countsGood)
        for (let cell = 0; cell < grid.size; cell++) part[cell] = (total[cell] ?? 0) - (part[cell] ?? 0);
      return { labels, total, bad: part };
    });
    const coverage = grid.coverage((cell) => this.hasData[cell] === 1);
    const estimates = estimated.map(
      ({ place }) =>
        `${place()}: the query is not a plain sum of counters, so its events are estimated from its values`,
    );
    const by = indicator.kind === "events" && groups.length > 0 ? indicator.by : [];
    const unused = by.filter((label) => !groups.some(({ labels }) => Object.hasOwn(labels, label)));
    return {
      grid,
      tallies,
      series,
      coverage,
      warnings: [
        ...estimates,
        ...unused.map((label) => `no series has the label ${label}, so nothing is grouped by it`),
      ],
      noData: !groups.some(({ total }) => sum(total) > 0),
      empty: indicator.kind === "events" && !this.hasPart ? [indicator.part] : [],
      overfull: overfull.map(({ labels }) => formatLabels(labels)),
      falling: [
        ...new Set(this.counters.flatMap(({ metric, counter }) => (counter.fallsOften ? metric : []))),
      ],
    };
  }
}

/**
 * The selectors to fetch, and the terms that each one serves. The good events are usually some of the total's series,
 * and are then picked from its reply instead of being fetched again.
 */
function shareSelectors(
  terms: readonly Term[],
): Map<string, (Term & { selects(series: Labels): boolean })[]> {
  const isAmong = (matchers: Matcher[]) => (one: Matcher) =>
    matchers.some(
      ({ label, operator, value }) => label === one.label && operator === one.operator && value === one.value,
    );
  const widestFirst = [...terms].sort((a, b) => a.selector.matchers.length - b.selector.matchers.length);
  const shared = new Map<string, (Term & { selects(series: Labels): boolean })[]>();
  for (const term of terms) {
    const { matchers } = term.selector;
    const wider = (widestFirst.find(({ selector }) => selector.matchers.every(isAmong(matchers))) ?? term)
      .selector;
    const selects = testOf(matchers.filter((one) => !isAmong(wider.matchers)(one)));
    const { text } = selects ? wider : term.selector;
    shared.set(text, [...(shared.get(text) ?? []), { ...term, selects: selects ?? (() => true) }]);
  }
  return shared;
}

/** Undefined when a regex does not compile, which is then left for the server to explain. */
function testOf(matchers: readonly Matcher[]): ((series: Labels) => boolean) | undefined {
  const tests: ((series: Labels) => boolean)[] = [];
  for (const { label, operator, value } of matchers) {
    let matches = (text: string): boolean => text === value;
    if (operator.endsWith("~")) {
      const { RE2JS, RE2JSException } = loadRe2();
      try {
        const pattern = RE2JS.compile(value, RE2JS.DOTALL);
        matches = (text) => pattern.matcher(text).matches();
      } catch (error) {
        if (error instanceof RE2JSException) return undefined;
        throw error;
      }
    }
    tests.push(
      (series) => matches((Object.hasOwn(series, label) && series[label]) || "") !== operator.startsWith("!"),
    );
  }
  return (series) => tests.every((test) => test(series));
}
