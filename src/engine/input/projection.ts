import { LABELS } from "../../formats/conventions.ts";
import { parseRecord } from "../../formats/json/lenient.ts";
import { readsKey } from "../../formats/log-event.ts";
import type { ReadContext } from "../../formats/read-context.ts";
import { type JsonObject, setKey } from "../../model/json.ts";
import {
  escapeKey,
  MAX_LINE_LENGTH,
  MAX_PATTERN_LENGTH,
  MEMBER_END,
  type Nesting,
  PLAIN_TEXT,
  parseValue,
  valuePattern,
  widen,
} from "./json-patterns.ts";

const MAX_SLOTS = 16;
const MAX_COMPILATIONS = 12;

/** A place in a line where a wanted key may stand. */
interface Slot {
  key: string;
  nesting: Nesting;
}

export type KeyTest = (key: string) => boolean;

/** The readers put values here that clash with another key's. */
const DISPLACED_KEYS = ["inner", "original_message"];

/**
 * Tells the top-level keys of a file's records that matter when only these keys of `$d` and these fields (`time`,
 * `severity` and labels) are read. Undefined when they all do.
 */
export function keysRead(
  keys: readonly string[],
  fields: readonly string[] | "all",
  readContext: ReadContext,
): KeyTest | undefined {
  if (keys.some((key) => DISPLACED_KEYS.includes(key))) return undefined;
  const inferred = new Set(fields === "all" ? ["time", "severity", ...LABELS] : fields);
  return (key) => keys.includes(key) || readsKey(key, inferred, readContext);
}

/**
 * Parses lines of JSON when only some top-level keys are wanted, about four times as fast as `JSON.parse`. From the
 * lines that it has seen it builds one regular expression, which checks that a whole line is valid JSON and captures the
 * wanted values. A line that does not match is parsed in full, so what was seen changes only the speed.
 */
export class Projection {
  /** The source of a pattern for a record, with a group for the JSON of each wanted value. */
  recordSource: string | undefined;
  /** The key of each of those groups. */
  keys: readonly string[] = [];
  readonly #wanted = new Map<string, boolean>();
  readonly #slots: Slot[] = [];
  readonly #otherValues: Nesting = {};
  #pattern: RegExp | undefined;
  #compilations = 0;
  #missesUntilCompilation = 1;

  constructor(private readonly wants: KeyTest) {}

  /** What `parseRecord` gives, except that keys which are not wanted may be left out. */
  readonly parse = (line: string): JsonObject | undefined => {
    const match = line.length <= MAX_LINE_LENGTH && this.#pattern?.exec(line);
    if (!match) return this.#parseAndLearn(line);
    const record: JsonObject = {};
    const { keys } = this;
    for (let slot = 0; slot < keys.length; slot++) {
      const text = match[2 * slot + 1];
      const json = match[2 * slot + 2];
      if (text !== undefined) setKey(record, keys[slot] as string, text);
      else if (json !== undefined) setKey(record, keys[slot] as string, parseValue(json));
    }
    return record;
  };

  #parseAndLearn(line: string): JsonObject | undefined {
    const record = parseRecord(line);
    if (!record || this.#compilations === MAX_COMPILATIONS) return record;
    this.#learn(record);
    // Compiling takes as long as parsing a thousand lines, so it is done less and less often.
    if (--this.#missesUntilCompilation === 0) {
      this.#missesUntilCompilation = 32 << this.#compilations++;
      this.#compile();
    }
    return record;
  }

  #learn(record: JsonObject): void {
    let next = 0;
    for (const [key, value] of Object.entries(record)) {
      const wanted = this.#wanted.get(key) ?? this.wants(key);
      this.#wanted.set(key, wanted);
      if (!wanted) {
        widen(this.#otherValues, value);
        continue;
      }
      // Keys that come in another order get further slots.
      const known = this.#slots.findIndex((slot, index) => index >= next && slot.key === key);
      if (known >= 0) next = known;
      else if (this.#slots.length < MAX_SLOTS) this.#slots.splice(next, 0, { key, nesting: {} });
      else continue;
      widen((this.#slots[next++] as Slot).nesting, value);
    }
  }

  #compile(): void {
    const otherKeys = [...this.#wanted].flatMap(([key, wanted]) => (wanted ? [] : [escapeKey(key)]));
    const others =
      otherKeys.length > 0
        ? `(?:"(?:${otherKeys.join("|")})": ?${valuePattern(this.#otherValues)}${MEMBER_END})*`
        : "";
    const sourceWith = (capture: (value: string) => string): string => {
      const slots = this.#slots.map(
        ({ key, nesting }) =>
          `(?:"${escapeKey(key)}": ?${capture(valuePattern(nesting))}${MEMBER_END}${others})?`,
      );
      return String.raw`\{${others}${slots.join("")}\}`;
    };
    const source = sourceWith((value) => `(?:"(${PLAIN_TEXT})"|(${value}))`);
    if (source.length > MAX_PATTERN_LENGTH) {
      this.#compilations = MAX_COMPILATIONS;
      return;
    }
    this.#pattern = new RegExp(`^${source}$`);
    this.recordSource = sourceWith((value) => `(${value})`);
    this.keys = this.#slots.map(({ key }) => key);
  }
}
