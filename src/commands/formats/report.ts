import { timeOfEvent } from "../../formats/event-time.ts";
import { ANY_LEVEL, severityOn } from "../../formats/levels.ts";
import { toEvent } from "../../formats/log-event.ts";
import type { ReadOptions } from "../../formats/options.ts";
import type { ReadContext } from "../../formats/read-context.ts";
import { isLineFormat } from "../../formats/text/registry.ts";
import type { Outcome } from "../../model/answer.ts";
import { isObject, type Json } from "../../model/json.ts";
import { formatKeypath } from "../../model/keypath.ts";
import { plural } from "../../model/plural.ts";
import type { Screen } from "../../model/result.ts";
import { type Event, isSpan, serviceOf, severityOf } from "../../model/row.ts";
import type { Runtime } from "../../model/runtime.ts";
import { shellQuote } from "../../model/shell.ts";
import { formatInstant, type Instant } from "../../model/time.ts";
import { printable } from "../../output/printable.ts";
import { Catalog } from "../../providers/local/catalog.ts";
import { entriesOf } from "../../providers/local/events.ts";

export type FileReport = {
  file: string;
  format: string;
  events: number;
  /** How many of the events are spans. */
  spans: number;
  first: string | null;
  last: string | null;
  /** The shares of the events that have each, from 0 to 1. Spans have no severity, and do not count towards it. */
  time: number | null;
  severity: number | null;
  service: number | null;
  /** Flags that may supply what is missing. */
  try: string[];
};

type Part = "time" | "severity" | "service";

/** The events that are searched for a field to suggest. */
const MAX_EXAMPLES = 200;

export async function* reportOnFiles(
  paths: readonly string[],
  options: ReadOptions,
  outcome: Outcome,
  runtime: Runtime,
): AsyncIterable<FileReport[]> {
  const inputs = await new Catalog(
    { paths, options, tables: {}, storedTable: async () => undefined },
    runtime,
  ).inputs();
  for (const input of inputs) {
    const readContext = input.newReadContext();
    const tally = new Tally();
    runtime.progress(`Reading ${input.name}`);
    for await (const entries of entriesOf(input, readContext, {
      signal: "logs",
      isAlone: inputs.length === 1,
    })) {
      for (const entry of entries) tally.add(entry.kind === "event" ? entry : toEvent(entry, { logid: "" }));
    }
    readContext.conclude(options.format, "");
    readContext.report(outcome);
    yield [tally.report(readContext)];
  }
}

class Tally {
  #events = 0;
  #spans = 0;
  #first: Instant | undefined;
  #last: Instant | undefined;
  readonly #missing: Record<Part, { count: number; examples: Json[] }> = {
    time: { count: 0, examples: [] },
    severity: { count: 0, examples: [] },
    service: { count: 0, examples: [] },
  };

  add(event: Event): void {
    const time = timeOfEvent(event);
    this.#events++;
    if (isSpan(event)) this.#spans++;
    else if (severityOf(event) === undefined) this.#lacks("severity", event);
    if (serviceOf(event) === undefined) this.#lacks("service", event);
    if (time === undefined) this.#lacks("time", event);
    else {
      if (this.#first === undefined || time < this.#first) this.#first = time;
      if (this.#last === undefined || time > this.#last) this.#last = time;
    }
  }

  report(readContext: ReadContext): FileReport {
    const [time, service] = [this.#share("time", this.#events), this.#share("service", this.#events)];
    const severity = this.#share("severity", this.#events - this.#spans);
    const lacking = Object.entries({ time, severity, service }).filter(
      ([, share]) => share !== null && share < 0.5,
    );
    const flags = lacking.flatMap(
      ([part]) => flagFor(part as Part, this.#missing[part as Part].examples, readContext) ?? [],
    );
    return {
      file: readContext.name,
      format: readContext.formats.join(", ") || "none",
      events: this.#events,
      spans: this.#spans,
      first: this.#first === undefined ? null : formatInstant(this.#first),
      last: this.#last === undefined ? null : formatInstant(this.#last),
      time,
      severity,
      service,
      try: [...new Set(flags)],
    };
  }

  #lacks(part: Part, { userData }: Event): void {
    const missing = this.#missing[part];
    if (missing.count++ < MAX_EXAMPLES) missing.examples.push(userData);
  }

  /** Rounded to three places, but never to all or none unless it is so. */
  #share(part: Part, total: number): number | null {
    if (total === 0) return null;
    const share = 1 - this.#missing[part].count / total;
    return share === 0 || share === 1
      ? share
      : Math.min(0.999, Math.max(0.001, Math.round(share * 1000) / 1000));
  }
}

const FLAGS = { time: "--time-field", severity: "--level-field", service: "--service-field" };
const NAMES_A_SERVICE =
  /(?:svc|service|component|container|program|process|module|logger|source|system|unit|job|tag)/i;

function flagFor(part: Part, examples: readonly Json[], readContext: ReadContext): string | undefined {
  if (part === "time" && readContext.plan.dateOrders)
    return `--date-order ${readContext.plan.dateOrders.join("|")}`;
  const suits: Record<Part, (value: Json, path: string) => boolean> = {
    time: (value) => readContext.times.read(value) !== undefined,
    severity: (value, path) =>
      severityOn(ANY_LEVEL, value) !== undefined ||
      (/status|code/i.test(path) && /^[1-5]\d\d$/.test(String(value))),
    service: (value, path) => typeof value === "string" && NAMES_A_SERVICE.test(path),
  };
  const counts = new Map<string, number>();
  for (const [path, value] of examples.flatMap((example) => scalarsIn(example, []))) {
    if (suits[part](value, path)) counts.set(path, (counts.get(path) ?? 0) + 1);
  }
  const [field] = [...counts].find(([, count]) => count > examples.length / 2) ?? [];
  if (field !== undefined) return `${FLAGS[part]} ${shellQuote(field)}`;
  const isText = [...readContext.seen].some((format) => format !== "logfmt" && isLineFormat(format));
  return isText && part !== "service" ? "--line-format PATTERN" : `${FLAGS[part]} FIELD`;
}

const MAX_DEPTH = 3;

function scalarsIn(value: Json, keys: string[]): [path: string, value: Json][] {
  if (typeof value !== "object")
    return keys.length > 0 ? [[formatKeypath({ root: "$d", keys }).replace(/^\$d\./, ""), value]] : [];
  if (!isObject(value) || keys.length === MAX_DEPTH) return [];
  return Object.entries(value).flatMap(([key, inner]) => scalarsIn(inner, [...keys, key]));
}

/** A few lines for each file, since its name and its times are too wide for a table. */
export function* reportLines(reports: readonly FileReport[], { paint }: Screen): Iterable<string> {
  for (const [index, report] of reports.entries()) {
    const { file, format, events, spans, first, last } = report;
    const counts = [
      events > spans || spans === 0 ? plural(events - spans, "log") : "",
      spans > 0 ? plural(spans, "span") : "",
    ];
    const shares = (["time", "severity", "service"] as const).flatMap((part) => {
      const share = report[part];
      if (share === null) return [];
      const text = `${part} ${Math.round(share * 1000) / 10}%`;
      return [share < 0.5 ? paint("yellow", text) : text];
    });
    if (index > 0) yield "";
    yield paint("bold", printable(file));
    yield `  format  ${printable(format)}`;
    yield `  events  ${counts.filter(Boolean).join(" and ")}${first === null ? "" : `, ${first} to ${last}`}`;
    if (shares.length > 0) yield `  have    ${shares.join(", ")}`;
    for (const flag of report.try) yield `  try     ${printable(flag)}`;
  }
}
