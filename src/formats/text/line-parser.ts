import { parseRecord } from "../json/lenient.ts";
import { type LogContext, type LogRecord, ObjectLog } from "../log-record.ts";
import type { ReadOptions } from "../options.ts";
import type { ReadPlan } from "../plan.ts";
import { crashAt } from "./crashes.ts";
import { type FormatOrder, formatOrdersOf, LOGFMT } from "./format-order.ts";
import type { LineFormat } from "./line-format.ts";
import { covers, isLineFormat, LINE_FORMATS } from "./registry.ts";
import { PLAIN_TEXT, TextLog } from "./text-log.ts";
import { compileLineFormat } from "./user/line-format.ts";

// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's control sequence starts with ESC
const TERMINAL_CODE = /\x1b\[[\d;?]*[A-Za-z]/g;

export function withoutTerminalCodes(line: string): string {
  return line.includes("\x1b") ? line.replace(TERMINAL_CODE, "") : line;
}

/** Most messages have none of these signs of a header, and looking for them costs less than trying each format. */
const MAY_HAVE_HEADER =
  /^(?:[<#"\d]|\w+[=:]|[A-Z][/,]|info|debug|warn|error|trace|fatal|Completed |.{0,160}?(?:\d:\d\d|[A-Z]{3}|[[|][A-Za-z]|\{ ?"))/;

/** Finds the format of one line, whether it is a line of the file or the text of a record. */
export class LineParser {
  readonly userFormat: LineFormat | undefined;
  /** Hears of each text that is tried, while a file's layout is being learnt. */
  observe: ((text: string, log: LogRecord | undefined, depth: number) => void) | undefined;
  /** How many lines had the user's format. */
  userFormatLines = 0;
  readonly #outer: FormatOrder;
  readonly #inner: FormatOrder;

  constructor(
    private readonly context: LogContext,
    { format: only, lineFormat }: ReadOptions,
    plan: ReadPlan,
  ) {
    this.userFormat = lineFormat === undefined ? undefined : compileLineFormat(lineFormat);
    const { outer: all, inner } = formatOrdersOf(plan);
    this.#outer = isLineFormat(only) ? all.only(({ name }) => covers(only, name)) : all;
    this.#inner = inner;
  }

  /** The line in the format that the user gave. */
  parseInUserFormat(line: string, depth = 0): TextLog | undefined {
    const match = this.userFormat?.match(line);
    if (!this.userFormat || !match) return undefined;
    this.userFormatLines++;
    return new TextLog(this.userFormat, match, this.context, depth);
  }

  parse(line: string, depth = 0): TextLog | ObjectLog | undefined {
    const order = depth === 0 ? this.#outer : this.#inner;
    let log = this.#parseIn(order, line, depth);
    // Text copied from a web page has no-break spaces.
    if ((!log || (log instanceof TextLog && log.format.name === "general")) && line.includes("\u00a0"))
      log = this.#parseIn(order, line.replaceAll("\u00a0", " "), depth);
    if (depth === 0) this.observe?.(line, log, depth);
    return log;
  }

  /** The log that a record's text is. With `strict`, text must have a time and a level, or a format with a name. */
  unwrap(text: string, depth: number, strict: boolean): LogRecord | undefined {
    const record = parseRecord(text);
    if (record) return new ObjectLog(record, this.context, depth);
    const end = text.indexOf("\n");
    const line = withoutTerminalCodes(end < 0 ? text : text.slice(0, end)).trimEnd();
    const log =
      this.parseInUserFormat(line, depth) ??
      (MAY_HAVE_HEADER.test(line) ? this.parse(line, depth) : undefined);
    if (strict) return log instanceof TextLog && !isWhole(log) ? undefined : log;
    this.observe?.(line, log, depth);
    const crash = log?.severity === undefined ? crashAt(line) : undefined;
    if (!crash) return log;
    return Object.assign(new TextLog(PLAIN_TEXT, line, this.context, depth), { crash: crash.severity });
  }

  #parseIn(order: FormatOrder, line: string, depth: number): TextLog | ObjectLog | undefined {
    return this.#parseAs(order.likely, line, depth) ?? this.#parseAs(order.othersFor(line), line, depth);
  }

  #parseAs(formats: readonly LineFormat[], line: string, depth: number): TextLog | ObjectLog | undefined {
    for (const format of formats) {
      const match = matchSafely(format, line);
      if (match === undefined) continue;
      if (format !== LOGFMT) return new TextLog(format, match, this.context, depth);
      return new ObjectLog(match as ObjectLog["own"], this.context, depth);
    }
    return undefined;
  }
}

/** A pattern that repeats a group runs out of stack after millions of repeats. The line then counts as no match. */
export function matchSafely(format: LineFormat, line: string): unknown {
  try {
    return format.match(line);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function isWhole({ format, stamp, level }: TextLog): boolean {
  return (
    (format.name !== "general" && format.name !== "log4j") || (stamp !== undefined && level !== undefined)
  );
}

/** What a plan calls the format of this log: its place in the registry, or -1 for logfmt. */
export function formatNumber(log: LogRecord): number | undefined {
  if (!(log instanceof TextLog)) return -1;
  return LINE_FORMATS.includes(log.format) ? LINE_FORMATS.indexOf(log.format) : undefined;
}
