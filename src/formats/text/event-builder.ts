import { unlessOverflowing } from "../limits.ts";
import type { Entry } from "../log-event.ts";
import { type LogRecord, ObjectLog, type Origin } from "../log-record.ts";
import type { ReadContext, Seen } from "../read-context.ts";
import { crashAt } from "./crashes.ts";
import { addPair, parseLogfmt } from "./logfmt.ts";
import { isSameSource, OpenEvent } from "./multiline.ts";
import { PLAIN_TEXT, TextLog } from "./text-log.ts";

/** Decides where events end. It is given each line once its format is known, and joins those that belong together. */
export class EventBuilder {
  #entries: Entry[] = [];
  /** The last event while later lines may still join it, and its first line. */
  #last: LogRecord | undefined;
  #lastLine = "";
  /** The same event, once a line has come that may join it. */
  #open: OpenEvent | undefined;
  #blankLines = 0;
  /** The event whose time a line with none would take. */
  #timed: LogRecord | undefined;
  #lastFormat: Seen | undefined;
  /** Under `keepRaw`, the lines of the file that no event has taken yet. */
  readonly rawLines: string[] | undefined;

  constructor(private readonly readContext: ReadContext) {
    this.rawLines = readContext.settings.keepRaw ? [] : undefined;
  }

  /** The entries that no later line can join. */
  takeComplete(): Entry[] {
    const complete = this.#entries;
    this.#entries = this.#last ? complete.splice(-1) : [];
    return complete;
  }

  /** No later line joins the last event. */
  close(): void {
    this.#last = undefined;
    this.#open = undefined;
    this.#blankLines = 0;
  }

  addBlankLine(): void {
    this.#blankLines++;
  }

  /** The events of a batch or a reply. */
  addUnpacked(entries: readonly Entry[]): void {
    this.close();
    this.#timed = undefined;
    this.rawLines?.splice(0);
    for (const entry of entries) this.#entries.push(entry);
  }

  /** A log that no later line joins, and that takes no time from an earlier one. */
  addWhole(log: LogRecord, origin: Origin | undefined, format: Seen): void {
    this.#add(log, origin, format);
    this.#timed = log;
  }

  addLogfmt(log: ObjectLog, origin: Origin | undefined): void {
    this.#start(log, log.hasTimeKey, origin, "logfmt");
  }

  /** A line with a header. It starts an event, unless its format says that it belongs to the one before. */
  addHeader(log: TextLog, line: string, origin: Origin | undefined): void {
    const last = this.#last;
    const isSameFormat = last instanceof TextLog && last.format === log.format;
    const text = isSameFormat ? log.format.continues?.(log.match, last.match, last.more) : undefined;
    const open = text === undefined ? undefined : this.#openFor(origin);
    if (open && text !== undefined) {
      this.#extend(open, text);
    } else {
      this.#start(log, log.stamp !== undefined, origin, log.format.name);
      this.#lastLine = line;
    }
  }

  /**
   * A line with no time, which may continue the last event, start a crash report, or be an event of its own. `plain` is
   * the line without its terminal codes, and `log` is what a format made of it.
   */
  addUntimed(line: string, plain: string, log: TextLog | undefined, origin: Origin | undefined): void {
    if (this.#continuesLogfmt(plain, origin)) return;
    const crash = crashAt(plain);
    const open = this.#openFor(origin);
    const hasHeader = log !== undefined && !log.format.isDoubtful?.(log.match);
    const isNextOfKind = hasHeader && log.format === open?.log.format && log.format.name !== "general";
    const joins = open?.claims(plain, crash) || (!crash && !hasHeader && open?.accepts(plain));
    if (open && joins && !isNextOfKind) {
      this.#extend(open, line);
    } else if (crash) {
      const report = new TextLog(PLAIN_TEXT, line, this.readContext);
      report.crash = crash.severity;
      this.addHeader(report, plain, origin);
      this.#open = new OpenEvent(report, plain, crash);
    } else {
      this.addHeader(log ?? new TextLog(PLAIN_TEXT, line, this.readContext), plain, origin);
    }
  }

  /** Some loggers put a record's long values on indented lines below it. */
  #continuesLogfmt(line: string, origin: Origin | undefined): boolean {
    const last = this.#last;
    if (!(last instanceof ObjectLog) || !/^\s/.test(line) || !isSameSource(origin, last.origin)) return false;
    const pairs = unlessOverflowing(() => parseLogfmt(line.trimStart(), 1));
    if (!pairs) return false;
    last.update((record) => {
      for (const [key, value] of Object.entries(pairs)) addPair(record, key, value);
    });
    this.#takeRawLines(last);
    return true;
  }

  #openFor(origin: Origin | undefined): OpenEvent | undefined {
    const last = this.#last;
    if (!(last instanceof TextLog) || !isSameSource(origin, last.origin)) return undefined;
    this.#open ??= new OpenEvent(last, this.#lastLine);
    return this.#open.isFull ? undefined : this.#open;
  }

  #extend(open: OpenEvent, line: string): void {
    open.add(line, this.#blankLines);
    this.#blankLines = 0;
    this.#takeRawLines(open.log);
  }

  #start(log: LogRecord, hasTime: boolean, origin: Origin | undefined, format: Seen): void {
    this.#add(log, origin, format);
    this.#last = log;
    if (hasTime || origin?.time !== undefined) this.#timed = log;
    else log.timedBy = this.#timed;
  }

  #add(log: LogRecord, origin: Origin | undefined, format: Seen): void {
    if (format !== this.#lastFormat) this.readContext.saw(format);
    this.#lastFormat = format;
    log.origin = origin;
    this.#takeRawLines(log);
    this.#entries.push(log);
    this.close();
  }

  #takeRawLines(log: LogRecord): void {
    const lines = this.rawLines?.splice(0).join("\n");
    if (lines) log.raw = log.raw === undefined ? lines.replace(/^\n+/, "") : `${log.raw}\n${lines}`;
  }
}
