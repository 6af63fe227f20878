import type { JsonObject } from "../model/json.ts";
import { NUMERIC_DATE } from "./date-order.ts";
import type { Entry } from "./log-event.ts";
import { type LogRecord, ObjectLog } from "./log-record.ts";
import { compileFields } from "./named-fields.ts";
import { DATE_ORDERS, type DateOrder, type FieldNames, type SavedFormat } from "./options.ts";
import { NO_PLAN, type ReadPlan } from "./plan.ts";
import { ReadContext } from "./read-context.ts";
import { isIndented, learnLayout, type SampleLine } from "./text/layout.ts";
import { formatNumber } from "./text/line-parser.ts";
import { LineReader } from "./text/line-reader.ts";
import { formatUnder } from "./text/named/web.ts";
import { LOOSE_FORMATS } from "./text/registry.ts";
import { TextLog } from "./text/text-log.ts";
import { isDayFirst } from "./timestamps.ts";

/** One reading of a sample, with what the line parser met on the way. */
interface Trial {
  readContext: ReadContext;
  logs: LogRecord[];
  outer: SampleLine[];
  inner: SampleLine[];
  formats: Set<number>;
}

/** Works out a file's plan from a sample of it, which `read` turns into entries under a provisional plan. */
export class Planner {
  readonly #plan: ReadPlan;
  readonly #trial: Trial;

  constructor(
    private readonly readContext: ReadContext,
    private readonly read: (trial: ReadContext) => readonly Entry[],
    start: ReadPlan,
  ) {
    let plan: ReadPlan = { ...start, saved: this.#savedFormat(start) };
    let trial = this.#try(plan);
    plan = {
      ...plan,
      formats: [...trial.formats].sort(),
      layout: layoutOf(trial.outer),
      innerLayout: layoutOf(trial.inner),
    };
    const layouts = [plan.layout, plan.innerLayout];
    if (layouts.some((layout) => layout?.slots.length || layout?.stampPlaces.length)) trial = this.#try(plan);
    // Reading the times is what shows their zone and the order of their dates.
    for (const log of trial.logs) log.time;
    [this.#plan, this.#trial] = [plan, trial];
  }

  /** The dates so far could be in several orders, so `noteDates` or `noteRecords` should see more of the file. */
  get needsMoreDates(): boolean {
    const { survey } = this.#trial.readContext.times;
    return survey.first !== undefined && survey.possible.length > 1 && survey.order() === undefined;
  }

  /** Takes in the first date of each line that is written like those of the sample. */
  noteDates(text: string): void {
    const { survey } = this.#trial.readContext.times;
    const shape = (date: string): string => date.replace(/\d{4}/, "y").replace(/\d+/g, "n");
    const wanted = shape(survey.first ?? "");
    for (const [, date = "", hour, half] of text.matchAll(FIRST_DATE)) {
      if (shape(date) === wanted)
        survey.note(date, half ? (Number(hour) % 12) + (half === "P" ? 12 : 0) : Number(hour));
    }
  }

  noteRecords(records: readonly JsonObject[]): void {
    for (const record of records) new ObjectLog({ ...record }, this.#trial.readContext).time;
  }

  finish(): ReadPlan {
    const { readContext, logs } = this.#trial;
    const { survey, sawLocalTime, unknownZone } = readContext.times;
    const dateOrder = survey.order(this.#usualOrder());
    const isUnsettled = survey.example !== undefined && dateOrder === undefined;
    const dateOrders = isUnsettled ? (survey.possible.length > 1 ? survey.possible : DATE_ORDERS) : undefined;
    const warnings = this.#unmetSettings();
    if (dateOrders) {
      const problem = `has dates such as ${survey.example} that do not show which number is the day`;
      warnings.push(`${problem}, so those events have no time; add --date-order ${dateOrders.join(" or ")}`);
    }
    if (unknownZone) {
      const problem = `has times in ${unknownZone}, a zone that cx cannot place`;
      warnings.push(`${problem}, so those events have no time; add --tz`);
    }
    const records = logs.filter((log) => log instanceof ObjectLog);
    const isDescribed = (readContext.settings.fields ?? readContext.settings.lineFormat) !== undefined;
    const recordsAsWritten = !isDescribed && records.length > 0 && !records.some((log) => log.mayWrap);
    const hasLocalTimes = sawLocalTime || survey.example !== undefined;
    return { ...this.#plan, recordsAsWritten, dateOrder, dateOrders, hasLocalTimes, warnings };
  }

  #usualOrder(): DateOrder | undefined {
    const { readContext, logs } = this.#trial;
    if (isDayFirst(readContext.times.survey.first ?? "")) return "dmy";
    return logs.find((log): log is TextLog => log instanceof TextLog && log.format.dateOrder !== undefined)
      ?.format.dateOrder;
  }

  #unmetSettings(): string[] {
    const { readContext, logs } = this.#trial;
    if (logs.length === 0) return [];
    const { fields = {}, lineFormat } = readContext.settings;
    const unmet = missingFields(fields, logs).map(
      (part) => `has no field '${fields[part]}' in its first events, so --${part}-field may not apply to it`,
    );
    if (lineFormat !== undefined && readContext.parser.userFormatLines === 0)
      unmet.push("has no line at its start that matches --line-format, so its format was detected");
    return unmet;
  }

  /** The first saved format whose pattern fits half of the sample's events, and whose fields they have. */
  #savedFormat(start: ReadPlan): SavedFormat | undefined {
    const { saved = [], format, lineFormat } = this.readContext.options;
    if (format !== undefined || lineFormat !== undefined) return undefined;
    return saved.find((candidate) => {
      if (candidate.lineFormat === undefined && candidate.fields === undefined) return false;
      const { readContext, logs } = this.#try({ ...start, saved: candidate });
      const linesFit =
        candidate.lineFormat === undefined || readContext.parser.userFormatLines >= logs.length / 2;
      return logs.length > 0 && linesFit && missingFields(candidate.fields ?? {}, logs).length === 0;
    });
  }

  #try(plan: ReadPlan): Trial {
    const { name, written, options } = this.readContext;
    const trial: Trial = {
      readContext: new ReadContext(name, written, options, plan),
      logs: [],
      outer: [],
      inner: [],
      formats: new Set(),
    };
    trial.readContext.parser.observe = (text, log, depth) => {
      const number = log && formatNumber(log);
      if (number !== undefined) trial.formats.add(number);
      const isLoose = log instanceof TextLog && LOOSE_FORMATS.includes(log.format);
      const line = {
        text,
        isTaken: number !== undefined && !isLoose,
        namedSeverity: isLoose ? log.level : undefined,
      };
      (depth === 0 ? trial.outer : trial.inner).push(line);
    };
    trial.logs = this.read(trial.readContext).filter((entry) => entry.kind === "record");
    // Asking for the severity is what reads the text inside a record.
    for (const log of trial.logs) log.severity;
    return trial;
  }
}

const FIRST_DATE = new RegExp(
  String.raw`^.{0,200}?(?<![\d./-])(${NUMERIC_DATE})\D{1,3}(\d\d?):\d\d(?:[\d:.,]{0,13} ?([AP])M)?`,
  "gm",
);

function missingFields(names: FieldNames, logs: readonly LogRecord[]): (keyof FieldNames)[] {
  const getters = compileFields(names);
  const parts = Object.keys(getters) as (keyof FieldNames)[];
  return parts.filter(
    (part) => getters[part] && !logs.some(({ record }) => getters[part]?.(record) !== undefined),
  );
}

const MAX_SAMPLE_LINES = 300;

function layoutOf(lines: readonly SampleLine[]): ReadPlan["layout"] {
  if (lines.length === 0) return undefined;
  const isKnown = ({ text, isTaken, namedSeverity }: SampleLine): boolean =>
    isTaken || !!namedSeverity || isIndented(text);
  return learnLayout(lines.every(isKnown) ? [] : lines);
}

/** Plans a file of lines. */
export function linePlanner(
  lines: readonly string[],
  objectsAreLogs: boolean,
  readContext: ReadContext,
): Planner {
  // The lines at the end of the sample are past the banner that a program prints when it starts.
  const half = MAX_SAMPLE_LINES / 2;
  const sample = lines.length > MAX_SAMPLE_LINES ? [...lines.slice(0, half), ...lines.slice(-half)] : lines;
  const read = (trial: ReadContext): Entry[] => {
    const reader = new LineReader(trial);
    return [...reader.push(sample), ...reader.end()];
  };
  const { format } = readContext.options;
  const hasHeadings = format === undefined || format === "w3c" || format === "vpc-flow";
  const heading = hasHeadings ? lines.find((line) => formatUnder(line)) : undefined;
  // A later heading may name other columns, so such a file is read from its start.
  const start = {
    objectsAreLogs,
    heading,
    readsHeadings: heading !== undefined,
    splittable: heading === undefined,
  };
  return new Planner(readContext, read, start);
}

/** Plans a file of records that are not lines, such as CSV. The records are not changed. */
export function recordPlanner(records: readonly JsonObject[], readContext: ReadContext): Planner {
  return new Planner(
    readContext,
    (trial) => records.map((record) => new ObjectLog({ ...record }, trial)),
    NO_PLAN,
  );
}

export function planRecords(records: readonly JsonObject[], readContext: ReadContext): ReadPlan {
  return recordPlanner(records, readContext).finish();
}
