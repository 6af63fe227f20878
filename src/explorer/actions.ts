import { linkOf } from "../analysis/traces/trace-id.ts";
import type { AnyValues } from "../commands/arguments.ts";
import type { Context } from "../commands/context.ts";
import { momentOf } from "../commands/query/time-range.ts";
import { CxError, UsageError } from "../model/errors.ts";
import { toText } from "../model/json.ts";
import { formatKeypath } from "../model/keypath.ts";
import { type Event, findMessage, isSpan, severityOf, timeOf } from "../model/row.ts";
import { type Duration, type Instant, MILLISECOND, MINUTE, type TimeRange } from "../model/time.ts";
import { leavesOf } from "../output/leaves.ts";
import { faultIn, interpret, patternCondition, valueCondition } from "../session/conditions.ts";
import type { Direction } from "../session/event-pages.ts";
import { extentOf } from "../session/histogram.ts";
import { LatestOnly } from "../session/lifetime.ts";
import { isSeparable } from "../session/ordering.ts";
import type { Activity } from "./activity.ts";
import type { Browser, Target } from "./browser.ts";
import { completerOn } from "./completion.ts";
import type { FieldValue } from "./detail.ts";
import { isFailedSpan } from "./event-list.ts";
import {
  type Choice,
  type Chooser,
  chooseEvidence,
  chooseFacetValue,
  choosePattern,
  chooseTrace,
  commandPanel,
  type Panel,
} from "./panels.ts";
import { Prompt, type Question } from "./prompt.ts";
import type { Source } from "./source.ts";
import { NO_FILTERS, type View, withRange, withStage } from "./view.ts";

const LEVELS = { logs: ["warning+", "error+"], spans: ["error"] };
/** Zooming in or out changes the length of the period by this factor. */
const ZOOM = 4n;
const PANEL_ROWS = 500;
const TRACE_REACH = 10n * MINUTE;

export const TARGETS = {
  error: {
    noun: "error",
    test: (event) => isFailedSpan(event) || ["Error", "Critical"].includes(severityOf(event) ?? ""),
    flags: { level: ["error+"] },
  },
  warning: {
    noun: "warning",
    test: (event) => severityOf(event) === "Warning",
    flags: { level: ["warning"] },
  },
} satisfies Record<string, Target>;

/** What the keys do beyond moving a cursor: change the view, ask a question, or open a panel. */
export class Actions {
  prompt: Prompt | undefined;
  /** The last is on the screen. */
  panels: Panel[] = [];
  /** The text that `n` and `N` look for. */
  searched = "";
  readonly #histories = { query: [] as string[], text: [] as string[], time: [] as string[] };
  readonly #panelWork: LatestOnly;
  #panelPending = false;

  constructor(
    private readonly browser: Browser,
    private readonly source: Source,
    private readonly context: Context,
    private readonly activity: Activity,
  ) {
    this.#panelWork = new LatestOnly(context);
  }

  /** Runs an action in the background, and shows its error. */
  start(action: () => Promise<void>): void {
    void this.activity.run(this.context.signal, action);
  }

  /** Stops a panel that is still loading. Returns false if there is none. */
  cancelPanel(): boolean {
    const wasPending = this.#panelPending;
    this.#panelWork.stop();
    this.#panelPending = false;
    return wasPending;
  }

  askQuery(): void {
    const { view, pages } = this.browser;
    const isDataPrime = view.syntax === "dataprime";
    this.#ask({
      label: "query",
      initial: view.query && isDataPrime ? `${view.query.replace(/\s*\n\s*/g, " ")} ` : view.query,
      history: this.#histories.query,
      help: "Enter runs it, Esc cancels, ↑ recalls. A bare condition or plain words also work.",
      complete: isDataPrime ? completerOn(pages) : undefined,
      check: (text) =>
        isDataPrime && interpret(text).kind === "query" ? faultIn(interpret(text).text) : undefined,
      submit: (typed) => this.runQuery(typed),
    });
  }

  /** A query that treats each event alone becomes the view. One that counts or sorts opens as a panel. */
  async runQuery(typed: string): Promise<void> {
    const { view, range } = this.browser;
    const { kind, text } =
      view.syntax === "dataprime" ? interpret(typed) : { kind: "query", text: typed.trim() };
    if (kind === "words") return this.#show({ ...view, grep: [text] });
    if (isSeparable({ text, syntax: view.syntax, source: view.dataset }))
      return this.#show({ ...view, query: text });
    const values = { ...this.source.valuesFor(withRange(view, range)), query: text, limit: PANEL_ROWS };
    await this.#openPanel(text, [view.dataset], values);
  }

  askSearch(): void {
    this.#ask({
      label: "search",
      history: this.#histories.text,
      help: "Goes to the text in any field, in any case. Then n finds the next and N the one before.",
      submit: (text) => {
        this.searched = text;
        const { cursor, pages } = this.browser;
        // From the last event, where the explorer starts, there is nothing to find but backwards.
        if (text) this.searchAgain(cursor >= pages.events.length - 1 && !pages.hasLater ? -1 : 1);
      },
    });
  }

  searchAgain(direction: Direction): void {
    const wanted = this.searched.toLowerCase();
    if (!wanted) throw new UsageError("there is no search to repeat", { hint: "/ starts one" });
    const test = ({ userData }: Event): boolean =>
      leavesOf(userData).some(({ value }) => value !== null && toText(value).toLowerCase().includes(wanted));
    this.browser.jump(direction, {
      noun: `match for '${this.searched}'`,
      test,
      flags: { grep: [this.searched] },
    });
  }

  askGrep(): void {
    this.#ask({
      label: "grep",
      initial: this.browser.view.grep[0] ?? this.searched,
      history: this.#histories.text,
      help: "Keeps only the events that hold this text. Empty shows all again.",
      submit: (text) => this.#show({ ...this.browser.view, grep: text ? [text] : [] }),
    });
  }

  askTime(): void {
    this.#ask({
      label: "go to",
      history: this.#histories.time,
      help: "A time, such as 10:30 or '2 hours ago'. Two with .. between them set the period.",
      submit: async (text) => {
        const [start = "", end] = text.split("..").map((part) => part.trim());
        if (end !== undefined)
          return this.#show(
            { ...this.browser.view, start: start || undefined, end: end || undefined },
            false,
          );
        const time = momentOf("that", start, this.context, this.browser.isLocal ? this.#period() : undefined);
        const { start: first = time, end: last = time } = this.browser.range;
        if (time < first || time > last)
          throw new UsageError("that is outside the period being shown", {
            hint: `type ${start}.. to start the period there`,
          });
        this.browser.goToTime(time);
      },
    });
  }

  nextLevel(): Promise<void> {
    const { view } = this.browser;
    const levels = LEVELS[view.dataset];
    const next = levels[levels.indexOf(view.level[0] ?? "") + 1];
    return this.#show({ ...view, level: next === undefined ? [] : [next] });
  }

  switchDataset(): Promise<void> {
    const { view } = this.browser;
    const dataset = view.dataset === "logs" ? "spans" : "logs";
    return this.#show({ ...view, ...NO_FILTERS, service: view.service, dataset });
  }

  /** Drops the filters and keeps the cursor, to show what happened around an event. */
  showContext(): Promise<void> {
    return this.#show({ ...this.browser.view, ...NO_FILTERS });
  }

  /** What Enter does on a line of a panel. */
  async choose(choice: Choice): Promise<void> {
    const unfiltered = { ...this.browser.view, ...NO_FILTERS };
    if (choice.kind === "trace") await this.openTrace(choice.id);
    else if (choice.kind === "logs")
      await this.#show({ ...unfiltered, dataset: "logs", query: choice.query }, false);
    else if (choice.kind === "time") {
      await this.#show(unfiltered, false);
      this.browser.goToTime(choice.at);
    } else await this.filter(choice, true);
  }

  /** Keeps only the events that have this value or pattern, or leaves them out. */
  filter(choice: Choice | undefined, keep: boolean): Promise<void> {
    const condition = this.#conditionFor(choice);
    return this.#show(withStage(this.browser.view, `${keep ? "filter" : "block"} ${condition}`));
  }

  /** With no choice, it is the pattern of the event under the cursor. */
  #conditionFor(choice: Choice | undefined): string {
    const { selected, pages } = this.browser;
    if (choice?.kind === "value") {
      const condition = valueCondition(choice.path, choice.value);
      if (condition) return condition;
      throw new UsageError("a list cannot be compared as a whole", { hint: "& finds text in it" });
    }
    const wanted = choice?.kind === "pattern" ? choice : undefined;
    // A pattern does not name the field that it was mined from, so an event with such a message shows where it is.
    const like = wanted && pages.events.find((event) => findMessage(event)?.text.includes(wanted.sample));
    const event = wanted ? (like ?? pages.events.find((one) => isSpan(one) || findMessage(one))) : selected;
    const condition = event && patternCondition(event, wanted);
    if (condition) return condition;
    throw new UsageError("there is no message to take a pattern from", {
      hint: "Enter, then = filters on a field",
    });
  }

  zoomTo(range: TimeRange | undefined): Promise<void> {
    if (!range) throw new UsageError("there is no histogram to zoom in");
    return this.#show(withRange(this.browser.view, range));
  }

  /** In is around the event under the cursor. Out stops at the files' own period, or at now. */
  zoom(direction: "in" | "out"): Promise<void> {
    const { selected, isLocal, view, wholePeriod } = this.browser;
    const period = this.#period();
    if (!period) throw new UsageError("there is no histogram to zoom in");
    const length = period.end - period.start;
    if (direction === "in") {
      const centre = (selected && timeOf(selected)) ?? period.start + length / 2n;
      return this.zoomTo(rangeAround(centre, length / ZOOM, period));
    }
    if (isLocal && view.start === undefined && view.end === undefined)
      throw new UsageError("the whole period is shown already");
    if (wholePeriod && length * ZOOM >= wholePeriod.end - wholePeriod.start) return this.zoomTo({});
    const bounds = isLocal ? (wholePeriod ?? {}) : { end: this.context.now() };
    return this.zoomTo(rangeAround(period.start + length / 2n, length * ZOOM, bounds));
  }

  toggleFollowing(): Promise<void> {
    const { browser } = this;
    const on = !browser.following;
    if (!on || browser.view.end === undefined) return Promise.resolve(browser.setFollowing(on));
    return this.#show({ ...browser.view, end: undefined }, false).then(() => browser.setFollowing(true));
  }

  openPatterns(): Promise<void> {
    return this.#openPanel("Patterns", ["patterns"], { ...this.#values(), limit: PANEL_ROWS }, choosePattern);
  }

  openFacets(field?: FieldValue): Promise<void> {
    const asked = field ? { field: [formatKeypath(field.path)], top: 100 } : { top: 5 };
    return this.#openPanel("Values", ["facets"], { ...this.#values(), ...asked }, chooseFacetValue);
  }

  openDiagnosis(): Promise<void> {
    const values = { ...this.#values(), ...NO_FILTERS, query: undefined, dataset: undefined };
    return this.#openPanel("Diagnosis", ["diagnose"], values, chooseEvidence);
  }

  openTraceList(): Promise<void> {
    return this.#openPanel("Traces", ["trace"], { ...this.#values(), id: undefined }, chooseTrace);
  }

  /** By default, the trace of the event under the cursor. Without its spans, its logs are shown. */
  async openTrace(chosen?: string): Promise<void> {
    const { selected, view, isLocal } = this.browser;
    const id = chosen ?? (selected && linkOf(selected, "trace"));
    if (id === undefined)
      throw new UsageError("this event names no trace", {
        hint: "T lists the failed and the slowest traces",
      });
    // A trace may reach past the ends of a period that was zoomed to.
    const { start, end } = this.browser.range;
    const range =
      isLocal || start === undefined || end === undefined
        ? {}
        : { start: start - TRACE_REACH, end: end + TRACE_REACH };
    try {
      await this.#openPanel(`Trace ${id}`, ["trace"], {
        ...this.source.valuesFor(withRange(view, range)),
        id,
        logs: true,
      });
    } catch (error) {
      if (!(error instanceof CxError) || view.dataset !== "logs") throw error;
      await this.#show({ ...view, ...NO_FILTERS, grep: [id] });
      this.activity.say(`Showing the logs that mention the trace (${error.message.split("\n")[0]}).`);
    }
  }

  #ask(question: Question): void {
    this.prompt = new Prompt(question, this.activity.mask);
  }

  async #show(view: View, keepPlace = true): Promise<void> {
    this.cancelPanel();
    await this.browser.push(view, keepPlace);
    if (this.browser.view === view) this.panels = [];
  }

  /** The flags for exactly the events of the view, though its times were relative and time has passed. */
  #values(): AnyValues {
    const { view, range, following } = this.browser;
    return this.source.valuesFor(following ? view : withRange(view, range));
  }

  #period(): Required<TimeRange> | undefined {
    const { histogram, range } = this.browser;
    const extent = histogram && extentOf(histogram);
    const { start = extent?.start, end = extent?.end } = range;
    return start === undefined || end === undefined ? undefined : { start, end };
  }

  async #openPanel(title: string, path: string[], values: AnyValues, choose?: Chooser): Promise<void> {
    const lifetime = this.#panelWork.start();
    this.#panelPending = true;
    try {
      const panel = await commandPanel({ title, path, values, choose }, this.activity.contextFor(lifetime));
      await panel.fitTo(this.context.terminal.screen());
      if (!lifetime.signal.aborted) this.panels.push(panel);
    } catch (error) {
      if (!lifetime.signal.aborted) throw error;
    } finally {
      if (!lifetime.signal.aborted) this.cancelPanel();
    }
  }
}

/** A range of whole milliseconds, moved as far as is needed to lie within the bounds. */
function rangeAround(centre: Instant, length: Duration, { start: first, end: last }: TimeRange): TimeRange {
  const whole = (time: bigint): bigint => time - (time % MILLISECOND);
  const size = whole(length) + MILLISECOND;
  let start = whole(centre - size / 2n);
  if (last !== undefined && start + size > last) start = whole(last) + MILLISECOND - size;
  if (first !== undefined && start < first) start = whole(first);
  return { start, end: start + size };
}
