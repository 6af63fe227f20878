import { isLabel } from "../../formats/conventions.ts";
import { timeOfTimestamp } from "../../formats/event-time.ts";
import { parseRecord } from "../../formats/json/lenient.ts";
import { type Entry, toEvent } from "../../formats/log-event.ts";
import type { LogRecord } from "../../formats/log-record.ts";
import type { ReadContext } from "../../formats/read-context.ts";
import type { LineOptions } from "../../formats/text/line-reader.ts";
import type { Json, JsonObject } from "../../model/json.ts";
import type { Event } from "../../model/row.ts";
import type { TimeRange } from "../../model/time.ts";
import { type Sql, sqlString } from "../sql.ts";
import { cellOf, jsonText, type Part, typeOf } from "./parts.ts";
import { type KeyTest, keysRead, Projection } from "./projection.ts";
import { RangeFilter } from "./range-filter.ts";
import { RepeatedLines } from "./repeated-lines.ts";
import { phraseScreen } from "./screen.ts";

/*
 * The readers hand DuckDB the parts of events as lines of cells between tabs. A log's id and its file's name depend on
 * what was read before it and with it, so DuckDB fills those in.
 */

/** What is taken from the events of a file. Plain data. */
export interface Extraction {
  parts: readonly Part[];
  /**
   * Each line starts with the number of its chunk and its own number within that. Otherwise the lines come in any
   * order, and each starts with an empty cell and the number of events that it stands for, if that is not one.
   */
  numbered: boolean;
  /** The query only searches `$d` for these phrases, so a document that has none of them may be left empty. */
  phrases?: readonly (readonly string[])[];
  /**
   * The query reads the time only to keep the events in this range. Others get no line, and the rest all get the
   * same time in it, so that their lines can repeat.
   */
  onlyRange?: TimeRange | undefined;
}

/** Stands for the identity of a log in its `$m`. */
const UNKNOWN_ID = "\0";
const IDENTITY_KEYS = ["logid", "file"];
const NEEDS_QUOTES = /^(?:"|$)|[\t\n\r\0]/;

type Cell<T> = (entry: T) => string;

/** Writes the lines of cells for one file. */
export class CellWriter {
  /** How many events had no time, if that is one of the parts. */
  untimed = 0;
  readonly #logCells: Cell<LogRecord>[];
  readonly #eventCells: Cell<Event>[];
  readonly #screen: ((json: string) => boolean) | undefined;
  readonly #range: RangeFilter | undefined;

  constructor(private readonly extraction: Extraction) {
    this.#screen = extraction.phrases && phraseScreen(extraction.phrases);
    this.#range = extraction.onlyRange && new RangeFilter(extraction.onlyRange);
    this.#logCells = extraction.parts.map((part) => this.#logCell(part));
    this.#eventCells = extraction.parts.map((part) => this.#eventCell(part));
  }

  /** The cells of an entry, each after a tab. Undefined for one that is left out. */
  readonly cellsOf = (entry: Entry): string | undefined =>
    this.#admits(entry) ? this.#cells(entry) : undefined;

  /** The lines for the cells of some entries. `before` is how many entries of the chunk came before those. */
  lines(cells: readonly (string | undefined)[], chunk: number, before: number): string {
    const { numbered } = this.extraction;
    const start = `${chunk}\t`;
    let text = "";
    let number = before;
    for (const each of cells) {
      number++;
      if (each !== undefined) text += numbered ? `${start}${number}${each}\n` : `\t${each}\n`;
    }
    return text;
  }

  /** The line for several events with these cells, where lines are not numbered. */
  repeatedLine(cells: string, count: number): string {
    return `\t${count}${cells}\n`;
  }

  /** Ways to read a file's JSON logs that leave out what the parts do not need. */
  shortcuts(readContext: ReadContext): {
    parseRecord?: LineOptions["parseRecord"];
    repeated?: RepeatedLines;
  } {
    const wants = keysNeeded(this.extraction, readContext);
    if (!wants) return {};
    const projection = new Projection(wants);
    const { parse } = projection;
    const screen = this.#screen;
    const parseUnlessSought = (line: string): JsonObject | undefined =>
      screen?.(line) ? parseRecord(line) : parse(line);
    return { parseRecord: parseUnlessSought, repeated: this.#repeatedLines(projection, readContext) };
  }

  #repeatedLines(projection: Projection, readContext: ReadContext): RepeatedLines | undefined {
    const parts = this.extraction.parts.filter(({ of }) => of !== "timestamp");
    const range = this.#range;
    const needsTime = parts.length < this.extraction.parts.length && !range;
    const reads = keysNeeded({ ...this.extraction, parts }, readContext);
    if (!readContext.plan.recordsAsWritten || needsTime || !reads) return undefined;
    const resultOf = this.#cells;
    return new RepeatedLines(projection, readContext, { resultOf, reads, range, isSought: this.#screen });
  }

  #admits(entry: Entry): boolean {
    const range = this.#range;
    if (!range) return true;
    const holds =
      entry.kind === "record" ? range.holdsLogTime(entry.time) : range.holds(entry.metadata.timestamp);
    if (holds === undefined) this.untimed++;
    return holds === true;
  }

  readonly #cells = (entry: Entry): string => {
    let text = "";
    if (entry.kind === "record") for (const cell of this.#logCells) text += `\t${cell(entry)}`;
    else for (const cell of this.#eventCells) text += `\t${cell(entry)}`;
    return text;
  };

  /** The same for every event when only a range asks for the time. */
  #constantTimeCell(): (() => string) | undefined {
    const time = this.#range && String(this.#range.someTime);
    return time === undefined ? undefined : () => time;
  }

  #logCell(part: Part): Cell<LogRecord> {
    const { of, name } = part;
    if (of === "key") return (log) => jsonCell(log.key(name));
    if (of === "document") return (log) => this.#screened(jsonCell(log.record));
    if (of === "timestamp") return this.#constantTimeCell() ?? ((log) => this.#timeCell(log.time));
    if (of === "severity") return (log) => log.severity ?? "";
    if (of === "label") {
      const label = name.toLowerCase();
      return isLabel(label) ? (log) => textCell(log.label(label)) : () => "";
    }
    if (isIdentity(part)) return () => "";
    return (log) => String(cellOf(part, toEvent(log, { logid: UNKNOWN_ID }), 0) ?? "");
  }

  #eventCell(part: Part): Cell<Event> {
    const text: Cell<Event> = (event) => String(cellOf(part, event, 0) ?? "");
    if (part.of === "document") return (event) => this.#screened(text(event));
    if (part.of === "timestamp")
      return this.#constantTimeCell() ?? (({ metadata }) => this.#timeCell(metadata.timestamp));
    if (part.of === "label") return (event) => textCell(cellOf(part, event, 0));
    // A saved event has an identity of its own, or none. Only an empty cell is filled in.
    return isIdentity(part) ? (event) => text(event) || "null" : text;
  }

  #screened(json: string): string {
    return this.#screen?.(json) === false ? "{}" : json;
  }

  #timeCell(timestamp: Json | undefined): string {
    const nanos = typeof timestamp === "string" ? quickNanos(timestamp) : undefined;
    if (nanos !== undefined) return nanos;
    const time = timeOfTimestamp(timestamp);
    if (time === undefined) this.untimed++;
    return String(time ?? "");
  }
}

/** Tells the top-level keys of a record that the parts depend on. Undefined when they depend on all. */
export function keysNeeded({ parts, phrases }: Extraction, readContext: ReadContext): KeyTest | undefined {
  const keys: string[] = [];
  const fields: string[] = [];
  for (const part of parts) {
    const { of, name } = part;
    if (of === "key") keys.push(name);
    else if (of === "timestamp") fields.push("time");
    else if (of === "severity") fields.push("severity");
    else if (of === "label") fields.push(name.toLowerCase());
    else if (!isIdentity(part) && !(of === "document" && phrases)) return undefined;
  }
  return keysRead(keys, fields, readContext);
}

/** Whether the part is the id of a log or the name of its file. */
export function isIdentity({ of, name }: Part): boolean {
  return of === "metadataKey" && IDENTITY_KEYS.includes(name);
}

/** Whether the part's value depends on the event's number in its file. */
export function needsNumber({ of, name }: Part): boolean {
  return (
    of === "position" || of === "rowId" || of === "metadata" || (of === "metadataKey" && name === "logid")
  );
}

/** Whether the part has a cell. The others follow from the event's number. */
export function hasCell({ of }: Part): boolean {
  return of !== "position" && of !== "rowId";
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON has to escape them
const PLAIN_STRING = /^[^"\\\x00-\x1f\ud800-\udfff]*$/;

function jsonCell(value: Json | undefined): string {
  return typeof value === "string" && PLAIN_STRING.test(value) ? `"${value}"` : (jsonText(value) ?? "");
}

/** Text stands as it is, unless that could be misread; then it stands as JSON. */
function textCell(value: string | bigint | undefined): string {
  if (value === undefined) return "";
  const text = String(value);
  return NEEDS_QUOTES.test(text) ? (jsonText(text) ?? "") : text;
}

const RECENT_TIME = /^2[01]\d\d-\d\d-\d\dT\d\d:\d\d:[0-5]\d(?:\.\d{1,9})?Z$/;
let lastSecond = { text: "none", digits: "" };

/** The digits of a time in nanoseconds. Neighbouring events share their second, so most need no arithmetic. */
function quickNanos(text: string): string | undefined {
  if (!RECENT_TIME.test(text)) return undefined;
  if (!text.startsWith(lastSecond.text)) {
    const second = text.slice(0, 19);
    const time = timeOfTimestamp(`${second}Z`);
    if (time === undefined) return undefined;
    lastSecond = { text: second, digits: String(time / 1_000_000_000n) };
  }
  return lastSecond.digits + text.slice(20, -1).padEnd(9, "0");
}

/** A part's value from its cell. `identity` has the log's id, and its file's name or NULL, as text. */
export function readCell(part: Part, cell: Sql, identity: { logid: Sql; file: Sql }): Sql {
  if (part.of === "label") return `CASE WHEN prefix(${cell}, '"') THEN ${cell} ->> '$' ELSE ${cell} END`;
  if (isIdentity(part)) {
    const own = `to_json(${part.name === "logid" ? identity.logid : identity.file})`;
    return `CASE WHEN ${cell} IS NULL THEN ${own} WHEN ${cell} <> 'null' THEN ${cell}::JSON END`;
  }
  if (part.of !== "metadata") return `${cell}::${typeOf(part)}`;
  const filled = `'"logid":"' || ${identity.logid} || '"' || coalesce(',"file":' || to_json(${identity.file}), '')`;
  return `replace(${cell}, ${sqlString(`"logid":${jsonText(UNKNOWN_ID)}`)}, ${filled})::JSON`;
}
