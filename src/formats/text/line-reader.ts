import type { JsonObject } from "../../model/json.ts";
import { parseJoinedRecords, parseRecord } from "../json/lenient.ts";
import { unpack } from "../json/unpack.ts";
import { MAX_RECORD_SIZE, recordTooLarge } from "../limits.ts";
import type { Entry } from "../log-event.ts";
import { ObjectLog, type Origin } from "../log-record.ts";
import { ReadContext } from "../read-context.ts";
import { type Unwrapped, unwrapDocker, unwrapLine } from "./container.ts";
import { EventBuilder } from "./event-builder.ts";
import type { LineFormat } from "./line-format.ts";
import { type LineParser, matchSafely, withoutTerminalCodes } from "./line-parser.ts";
import { formatUnder, isDirective } from "./named/web.ts";
import { isLineFormat, LINE_FORMATS } from "./registry.ts";
import { PLAIN_TEXT, TextLog } from "./text-log.ts";

export interface LineOptions {
  /** Parses a JSON object that is taken as one log. It may leave out the keys that `readsKey` does not ask for. */
  parseRecord?(line: string, wrapped: boolean): JsonObject | undefined;
}

const [SPACE, OPEN_BRACE] = [32, 123];

/** Turns lines into entries. A line that fits no format is a text event, or part of the event before it. */
export class LineReader {
  readonly #parser: LineParser;
  readonly #events: EventBuilder;
  /** Whether JSON and container wrappings are looked for. */
  readonly #structured: boolean;
  readonly #objectsAreLogs: boolean;
  readonly #preambles: readonly RegExp[];
  readonly #partials = new Map<string | undefined, Unwrapped>();
  /** The format of the lines under the last heading. */
  #columns: LineFormat | undefined;
  #lineNumber = 0;

  constructor(
    private readonly readContext: ReadContext,
    private readonly options: LineOptions = {},
  ) {
    const { plan, settings } = readContext;
    this.#parser = readContext.parser;
    this.#events = new EventBuilder(readContext);
    this.#structured = !isLineFormat(settings.format);
    this.#objectsAreLogs = plan.objectsAreLogs || settings.format === "jsonl";
    this.#preambles = (plan.formats ?? []).flatMap((number) => LINE_FORMATS[number]?.preamble ?? []);
    this.#columns = plan.heading === undefined ? undefined : formatUnder(plan.heading);
  }

  /** The entries that these lines complete. */
  push(lines: readonly string[]): Entry[] {
    for (const line of lines) {
      this.#lineNumber++;
      this.#events.rawLines?.push(line);
      this.#read(line, undefined);
    }
    return this.#events.takeComplete();
  }

  /** Gives up waiting for more lines of the last event. */
  flush(): Entry[] {
    this.#events.close();
    return this.#events.takeComplete();
  }

  /** A container's line has been begun and not finished. */
  get midLine(): boolean {
    return this.#partials.size > 0;
  }

  end(): Entry[] {
    for (const { text, origin } of this.#partials.values()) this.#read(text, origin);
    this.#partials.clear();
    return this.flush();
  }

  #read(line: string, origin: Origin | undefined): void {
    const first = line.charCodeAt(0);
    const startsWithText = first > SPACE && first < OPEN_BRACE;
    if (!startsWithText && first !== OPEN_BRACE && line.trim() === "") {
      this.#events.addBlankLine();
      return;
    }
    const described = this.#parser.userFormat && this.#parser.parseInUserFormat(withoutTerminalCodes(line));
    if (described) this.#events.addHeader(described, line, origin);
    else if (startsWithText || !this.#readJson(line, origin)) this.#readText(line, origin);
  }

  /** False if the line is not JSON. */
  #readJson(line: string, origin: Origin | undefined): boolean {
    if (!this.#structured) return false;
    const isLog = this.#objectsAreLogs || origin !== undefined;
    const parse = (isLog && this.options.parseRecord) || parseRecord;
    const record = parse(line, origin !== undefined);
    if (record) {
      this.#readRecord(record, isLog, origin);
      return true;
    }
    const joined = parseJoinedRecords(line);
    for (const each of joined ?? []) this.#readRecord(each, isLog, origin);
    return joined !== undefined;
  }

  #readRecord(record: JsonObject, isLog: boolean, origin: Origin | undefined): void {
    const wrapped = isLog ? undefined : unwrapDocker(record);
    const entries = isLog || wrapped ? undefined : unpack(record, this.readContext);
    if (wrapped) {
      this.#readWrapped(wrapped);
    } else if (entries) {
      this.#events.addUnpacked(entries);
    } else {
      // `$d` is all that a plain line of JSON says, so it needs no copy.
      if (!origin) this.#events.rawLines?.splice(0);
      const format = record.__CURSOR === undefined ? "jsonl" : "journald";
      this.#events.addWhole(new ObjectLog(record, this.readContext), origin, format);
    }
  }

  #readWrapped(piece: Unwrapped): void {
    this.readContext.saw(piece.format);
    const { stream } = piece.origin;
    const start = this.#partials.size > 0 ? this.#partials.get(stream) : undefined;
    const whole = start ? { ...start, text: start.text + piece.text } : piece;
    if (whole.text.length > MAX_RECORD_SIZE) throw recordTooLarge(this.readContext.name, this.#lineNumber);
    if (piece.partial) {
      this.#partials.set(stream, whole);
    } else {
      if (start) this.#partials.delete(stream);
      this.#read(whole.text, whole.origin);
    }
  }

  #readText(line: string, origin: Origin | undefined): void {
    if (this.readContext.settings.format === "text") {
      this.#events.addWhole(new TextLog(PLAIN_TEXT, line, this.readContext), origin, "text");
      return;
    }
    const plain = withoutTerminalCodes(line);
    const wrapped = this.#structured && !origin ? unwrapLine(plain) : undefined;
    if (wrapped) {
      this.#readWrapped(wrapped);
      return;
    }
    if ((plain !== line && this.#readJson(plain, origin)) || this.#describesFile(plain)) return;
    const log = this.#parseRow(plain) ?? this.#parser.parse(plain);
    if (log instanceof ObjectLog) this.#events.addLogfmt(log, origin);
    else if (log?.stamp === undefined) this.#events.addUntimed(line, plain, log, origin);
    else this.#events.addHeader(log, plain, origin);
  }

  #parseRow(line: string): TextLog | undefined {
    const row = this.#columns && matchSafely(this.#columns, line);
    return this.#columns && row ? new TextLog(this.#columns, row, this.readContext) : undefined;
  }

  /** Takes in a heading or a preamble, which is not an event. */
  #describesFile(line: string): boolean {
    const { readsHeadings } = this.readContext.plan;
    if (!readsHeadings && this.#preambles.length === 0) return false;
    const columns = readsHeadings ? formatUnder(line) : undefined;
    if (columns) this.#columns = columns;
    const isHeading = columns !== undefined || (readsHeadings === true && isDirective(line));
    const describes = isHeading || this.#preambles.some((preamble) => preamble.test(line));
    if (describes) this.#events.rawLines?.splice(0);
    return describes;
  }
}

/** Whether a file may be cut before this line, so that the parts give the events of the whole. */
export function startsEvent(
  line: string,
  { name, written, options, plan }: Pick<ReadContext, "name" | "written" | "options" | "plan">,
): boolean {
  const reader = new LineReader(new ReadContext(name, written, options, plan));
  const [log] = [...reader.push([line]), ...reader.flush()];
  if (!log || options.format === "text") return log !== undefined;
  if (log instanceof TextLog)
    return log.stamp !== undefined && log.format.continues?.(log.match, log.match, "") === undefined;
  return !(log instanceof ObjectLog) || log.hasTimeKey || line.trimEnd().endsWith("}");
}
