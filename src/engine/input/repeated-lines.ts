import { isUtf8 } from "node:buffer";
import type { Entry } from "../../formats/log-event.ts";
import type { ReadContext } from "../../formats/read-context.ts";
import { LineReader } from "../../formats/text/line-reader.ts";
import { MAX_LINE_LENGTH } from "./json-patterns.ts";
import type { Projection } from "./projection.ts";
import { lineEnd, sliceEnd } from "./slices.ts";

/** What Kubernetes puts before a whole line. The stream becomes a key of the log, so it is captured too. */
const CRI_HEADER = String.raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[\d.:Z+-]{1,16} std(out|err) F `;

/** Past this many different results, the wanted values seldom repeat and remembering them costs more than it saves. */
const MAX_REMEMBERED = 5_000;

/** After fewer lines than this, skimming is not tried again at once, because each try decodes a whole slice. */
const MIN_RUN = 16;

/** The result of some lines. It is one object for all the lines that agree in the wanted keys. */
export interface Repeated {
  readonly result: string;
  /** For the caller to count with. */
  count: number;
}

export interface Skimmed {
  /** One for each line that was skimmed. */
  results: Repeated[];
  /** How many bytes those lines have. */
  length: number;
  /** A reader must take the lines from there to here, before skimming is tried again. */
  unskimmedEnd: number;
}

/** By one captured value after another. The last leads to a result. */
type Memory = Map<string | undefined, Memory | Repeated>;

/**
 * Skims lines of JSON whose wanted keys have few different values, as levels and services do. A result is worked out
 * once for each combination, so most lines cost one match of a regular expression and never become a record.
 */
export class RepeatedLines {
  #memory: Memory = new Map();
  #remembered = 0;
  #source: string | undefined;
  #pattern: RegExp | undefined;

  /** `resultOf` may depend only on the keys that the projection wants. Text that passes `isSought` is not skimmed. */
  constructor(
    private readonly projection: Projection,
    private readonly readContext: ReadContext,
    private readonly resultOf: (entry: Entry) => string,
    private readonly isSought?: (text: string) => boolean,
  ) {}

  /** Skims the first of these lines. At least one record is left, since the lines after a record may belong to it. */
  skim(lines: Buffer): Skimmed {
    const results: Repeated[] = [];
    const pattern = this.#currentPattern();
    let [length, next] = [0, 0];
    for (let end = 0; pattern && next === end && end < lines.length; ) {
      const start = end;
      end = sliceEnd(lines, start);
      const slice = lines.subarray(start, end);
      if (!this.#maySkim(slice)) break;
      // In Latin-1 a character is a byte, and decoding is a copy.
      const text = slice.toString("latin1");
      pattern.lastIndex = 0;
      for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
        results.push(this.#resultFor(match));
        length = next;
        next = start + pattern.lastIndex;
      }
    }
    results.pop();
    const unskimmedEnd = results.length < MIN_RUN ? sliceEnd(lines, length) : lineEnd(lines, next);
    return { results, length, unskimmedEnd };
  }

  #maySkim(lines: Buffer): boolean {
    if (this.#remembered > MAX_REMEMBERED || lines.length > MAX_LINE_LENGTH || !isUtf8(lines)) return false;
    return !this.isSought?.(lines.toString());
  }

  #currentPattern(): RegExp | undefined {
    const source = this.projection.recordSource;
    if (source === undefined || source === this.#source) return this.#pattern;
    const header = this.readContext.plan.objectsAreLogs ? `(?:${CRI_HEADER})?` : CRI_HEADER;
    // The text is UTF-8 read as Latin-1, so the keys in the pattern must be too.
    this.#pattern = new RegExp(String.raw`${header}${Buffer.from(source).toString("latin1")}\r?\n`, "y");
    [this.#source, this.#memory] = [source, new Map()];
    return this.#pattern;
  }

  #resultFor(match: RegExpExecArray): Repeated {
    let memory = this.#memory;
    const last = match.length - 1;
    for (let group = 1; group < last; group++) {
      const known = memory.get(match[group]) as Memory | undefined;
      const next = known ?? new Map();
      if (!known) memory.set(match[group], next);
      memory = next;
    }
    const key = last > 0 ? match[last] : undefined;
    const known = memory.get(key) as Repeated | undefined;
    if (known !== undefined) return known;
    const reader = new LineReader(this.readContext, { parseRecord: this.projection.parse });
    const [entry] = [...reader.push([Buffer.from(match[0], "latin1").toString().trimEnd()]), ...reader.end()];
    const result = { result: this.resultOf(entry as Entry), count: 0 };
    memory.set(key, result);
    this.#remembered++;
    return result;
  }
}
