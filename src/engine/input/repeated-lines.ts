import { isAscii, isUtf8 } from "node:buffer";
import type { Entry } from "../../formats/log-event.ts";
import { ObjectLog } from "../../formats/log-record.ts";
import type { ReadContext } from "../../formats/read-context.ts";
import { LineReader } from "../../formats/text/line-reader.ts";
import { type JsonObject, setKey } from "../../model/json.ts";
import { MAX_LINE_LENGTH, parseValue } from "./json-patterns.ts";
import { type KeyTest, keysRead, type Projection } from "./projection.ts";
import type { RangeFilter } from "./range-filter.ts";
import { lineEnd, sliceEnd } from "./slices.ts";

/** What Kubernetes puts before a whole line. The stream becomes a key of the log, so it is captured too. */
const CRI_HEADER = String.raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[\d.:Z+-]{1,16} std(out|err) F `;
const STREAM_GROUP = 1;

/** Past this many different results, the wanted values seldom repeat and remembering them costs more than it saves. */
const MAX_REMEMBERED = 5_000;

/** After fewer lines than this, skimming is not tried again at once, because each try decodes a whole slice. */
const MIN_RUN = 16;

/** The result of some lines. It is one object for all the lines that agree in the wanted keys. */
export interface Repeated {
  /** Undefined for lines outside the time range. */
  readonly result: string | undefined;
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

export interface SkimRules {
  /** It may depend only on the keys that pass `reads`. */
  resultOf(entry: Entry): string;
  reads: KeyTest;
  /** The projection must also want the keys that hold the time. */
  range: RangeFilter | undefined;
  /** Text that passes is not skimmed. */
  isSought: ((text: string) => boolean) | undefined;
}

/** A pattern for a whole line, and the results of the lines that it has matched. */
interface Matcher {
  source: string;
  pattern: RegExp;
  /** The groups on which a result depends, and those on which the time does. */
  resultGroups: number[];
  timeGroups: { group: number; key: string }[];
  memory: Memory;
}

/** Up to this many values are compared in turn, which is quicker than hashing a new string. */
const MAX_COMPARED = 12;

/** Leads from one captured value after another to the result for those values. */
class Memory {
  result: Repeated | undefined;
  readonly #first: { value: string | undefined; next: Memory }[] = [];
  #others: Map<string | undefined, Memory> | undefined;

  after(value: string | undefined): Memory {
    const first = this.#first;
    for (let index = 0; index < first.length; index++) {
      const step = first[index] as (typeof first)[number];
      if (step.value === value) return step.next;
    }
    const known = this.#others?.get(value);
    if (known) return known;
    const next = new Memory();
    if (first.length < MAX_COMPARED) first.push({ value, next });
    else this.#others = (this.#others ?? new Map()).set(value, next);
    return next;
  }
}

/**
 * Skims lines of JSON whose wanted keys have few different values, as levels and services do. A result is worked out
 * once for each combination, so most lines cost one match of a regular expression and never become a record.
 */
export class RepeatedLines {
  readonly #outsideRange: Repeated = { result: undefined, count: 0 };
  #matcher: Matcher | undefined;
  #remembered = 0;

  constructor(
    private readonly projection: Projection,
    private readonly readContext: ReadContext,
    private readonly rules: SkimRules,
  ) {}

  /** Skims the first of these lines. At least one record is left, since the lines after a record may belong to it. */
  skim(lines: Buffer): Skimmed {
    const results: Repeated[] = [];
    const matcher = this.#currentMatcher();
    let [length, next] = [0, 0];
    for (let end = 0; matcher && next === end && end < lines.length; ) {
      const start = end;
      end = sliceEnd(lines, start);
      const slice = lines.subarray(start, end);
      if (!this.#maySkim(slice)) break;
      // In Latin-1 a character is a byte, and decoding is a copy.
      const text = slice.toString("latin1");
      const { pattern } = matcher;
      const isDecoded = this.rules.range !== undefined && isAscii(slice);
      pattern.lastIndex = 0;
      for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
        const isInRange = this.#isInRange(match, matcher, isDecoded);
        // The reader counts the logs with no time, or gives them their container's.
        if (isInRange === undefined) break;
        results.push(isInRange ? this.#resultFor(match, matcher) : this.#outsideRange);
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
    return !this.rules.isSought?.(lines.toString());
  }

  #currentMatcher(): Matcher | undefined {
    const { recordSource: source, keys } = this.projection;
    if (source === undefined || source === this.#matcher?.source) return this.#matcher;
    const header = this.readContext.plan.objectsAreLogs ? `(?:${CRI_HEADER})?` : CRI_HEADER;
    const groups = keys.map((key, index) => ({ key, group: STREAM_GROUP + 1 + index }));
    const holdsTime = keysRead([], ["time"], this.readContext);
    this.#matcher = {
      source,
      // The text is UTF-8 read as Latin-1, so the keys in the pattern must be too.
      pattern: new RegExp(String.raw`${header}${Buffer.from(source).toString("latin1")}\r?\n`, "y"),
      resultGroups: [
        STREAM_GROUP,
        ...groups.filter(({ key }) => this.rules.reads(key)).map(({ group }) => group),
      ],
      timeGroups: groups.filter(({ key }) => holdsTime?.(key)),
      memory: new Memory(),
    };
    return this.#matcher;
  }

  /** Undefined for a record with no time. `isDecoded` tells that the match has only ASCII. */
  #isInRange(match: RegExpExecArray, { timeGroups }: Matcher, isDecoded: boolean): boolean | undefined {
    const { range } = this.rules;
    if (!range) return true;
    const record: JsonObject = {};
    for (const { group, key } of timeGroups) {
      const json = match[group];
      if (json !== undefined) setKey(record, key, parseValue(isDecoded ? json : decoded(json)));
    }
    return range.holdsLogTime(new ObjectLog(record, this.readContext).time);
  }

  #resultFor(match: RegExpExecArray, { resultGroups, memory: root }: Matcher): Repeated {
    let memory = root;
    for (let index = 0; index < resultGroups.length; index++)
      memory = memory.after(match[resultGroups[index] as number]);
    if (memory.result) return memory.result;
    const reader = new LineReader(this.readContext, { parseRecord: this.projection.parse });
    const [entry] = [...reader.push([decoded(match[0]).trimEnd()]), ...reader.end()];
    memory.result = { result: this.rules.resultOf(entry as Entry), count: 0 };
    this.#remembered++;
    return memory.result;
  }
}

function decoded(latin1: string): string {
  return Buffer.from(latin1, "latin1").toString();
}
