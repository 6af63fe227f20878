import type { Json, JsonObject } from "../../model/json.ts";
import type { Severity } from "../../model/severity.ts";
import { ANY_LEVEL, type Scale, severityOfStatus, severityOn } from "../levels.ts";
import type { FormatName } from "../names.ts";
import type { DateOrder } from "../options.ts";
import { MONTHS } from "../timestamps.ts";

/** Which later lines, with no header of their own, belong to an event. */
export type Continuation =
  /** None. */
  | "none"
  /** Indented lines and stack traces. */
  | "traces"
  /** After a header with a time and a level, any line with no format. Otherwise as `traces`. */
  | "text"
  /** Every line that has no time. */
  | "all";

interface Traits {
  name: FormatName;
  /** `text` by default. */
  continuation?: Continuation;
  /** The order of its numeric dates, unless the file shows another. */
  dateOrder?: DateOrder;
  /** Lines that describe the file and are not events. They count only in a file that has this format. */
  preamble?: RegExp;
  /** Takes fields out of the event's whole text, which is in `message`. */
  complete?(record: JsonObject): void;
}

/** How to recognise one layout of lines, and where it keeps each part of an event. */
export interface LineFormat<Match = unknown> extends Traits {
  match(line: string): Match | undefined;
  /** A short pattern, with no flags and no `|` outside a group, that each of its lines has. */
  requires?: RegExp;
  /** The time as it is written. */
  stamp(match: Match): string | undefined;
  /** `more` is the event's later lines, each after a newline. */
  severity(match: Match, more: string): Severity | undefined;
  /** Always with `message`. */
  fields(match: Match): JsonObject;
  /** One of `fields`, where that is cheaper than all of them. Undefined leaves it to `fields`. */
  field?(match: Match, name: string): Json | undefined;
  /** Its header may be part of a sentence, so an event that is still open has the first claim on the line. */
  isDoubtful?(match: Match): boolean;
  /** The text to add to the event before it, when this line has a header and yet belongs to that event. */
  continues?(match: Match, previous: Match, more: string): string | undefined;
  /** The format carries other programs' lines, and this is the line. */
  wrapped?(match: Match): string | undefined;
  /** Its `message` is not free text, so no fields are looked for in it. */
  isTabular?: boolean;
}

/**
 * A format as a pattern. Each named group is a field, and the message is the rest of the line unless a group is named
 * `message`. These groups mean more:
 *
 * - `time`, or `month`, `day` and `clock`, is the time;
 * - `status` gives the severity as an HTTP status, or else `level` does, or `letter`, which is not kept as a field;
 * - `request` is an HTTP request line, which becomes the message, `method`, `path` and `protocol`;
 * - `continued`, when it matches, is where the text starts that belongs to the event before.
 */
export interface PatternFormat extends Traits {
  /** It must match at the start of the line, and have no other capturing groups. */
  pattern: string;
  /** As in `LineFormat`. It spares V8 from compiling the long pattern for most files. */
  requires: RegExp;
  /** The fields that hold numbers. */
  numbers?: string;
  /** Its own level words, where they differ from the usual ones. */
  levels?: Scale;
  /** `continued` counts only when these groups are the same in both lines. */
  sameSource?: string;
  /** `-` stands for no value, and the message is not free text. */
  isTabular?: boolean;
}

const NOT_FIELDS = ["time", "month", "day", "clock", "continued", "message", "request", "letter"];

export function patternFormat(format: PatternFormat): LineFormat<RegExpExecArray> {
  const { pattern: source, requires, numbers = "", levels, sameSource, ...traits } = format;
  // Numbered groups are several times cheaper to match than named ones.
  const names = ["", ...Array.from(source.matchAll(/\(\?<(\w+)>/g), ([, name = ""]) => name)];
  const pattern = new RegExp(`^(?:${source.replace(/\(\?<\w+>/g, "(")})`, "s");
  const [time, month, day, clock, continued, message, request] = NOT_FIELDS.map((name) =>
    names.indexOf(name),
  );
  const [level, status] = [
    Math.max(names.indexOf("level"), names.indexOf("letter")),
    names.indexOf("status"),
  ];
  const fields = names.flatMap((name, index) =>
    index === 0 || NOT_FIELDS.includes(name)
      ? []
      : [{ name, index, isNumber: numbers.split(" ").includes(name) }],
  );
  const group = (match: RegExpExecArray, index = -1): string | undefined =>
    index < 0 ? undefined : match[index];
  const fieldsByName = new Map(fields.map((field) => [field.name, field]));
  const readField = (
    match: RegExpExecArray,
    { index, isNumber }: (typeof fields)[number],
  ): Json | undefined => {
    const text = match[index];
    if (!text || (traits.isTabular && (text === "-" || text === '"-"'))) return undefined;
    return isNumber && Number.isFinite(Number(text)) ? Number(text) : text;
  };
  const rest = (match: RegExpExecArray): string => match.input.slice(match[0].length);

  return {
    ...traits,
    requires,
    match: (line) => (requires.test(line) ? (pattern.exec(line) ?? undefined) : undefined),
    stamp: (match) =>
      group(match, time) ??
      (group(match, clock) &&
        `${MONTHS[Number(group(match, month)) - 1]} ${group(match, day)} ${group(match, clock)}`),
    severity(match) {
      const byStatus = severityOfStatus(Number(group(match, status)));
      const word = group(match, level);
      return byStatus ?? (levels && severityOn(levels, word)) ?? severityOn(ANY_LEVEL, word);
    },
    fields(match) {
      const requestLine = group(match, request);
      const text = group(match, message) ?? requestLine ?? (group(match, continued) ?? "") + rest(match);
      const record: JsonObject = { message: text };
      if (requestLine !== undefined) addRequest(record, requestLine);
      for (const field of fields) {
        const value = readField(match, field);
        if (value !== undefined) record[field.name] = value;
      }
      return record;
    },
    field(match, name) {
      const field = fieldsByName.get(name);
      return field && readField(match, field);
    },
    continues(match, previous) {
      const start = group(match, continued);
      const differs = (name: string): boolean => match[names.indexOf(name)] !== previous[names.indexOf(name)];
      return start === undefined || sameSource?.split(" ").some(differs) ? undefined : start + rest(match);
    },
  };
}

const REQUEST = /^([A-Z]+) (\S+|.+(?= HTTP\/\S{1,8}$))(?: (\S+))?$/;

/** Adds the parts of a line such as `GET /books HTTP/1.1`. */
export function addRequest(record: JsonObject, line: string): void {
  const request = REQUEST.exec(line);
  if (!request) return;
  record.method = request[1] ?? "";
  record.path = request[2] ?? "";
  if (request[3]) record.protocol = request[3];
}

/** The source of a pattern for text in double quotes, as a named group. */
export function quoted(name: string): string {
  return String.raw`"(?<${name}>[^"\\]*(?:\\.[^"\\]*)*)"`;
}
