import { FieldSurvey } from "../analysis/fields/survey.ts";
import { catalogue } from "../dataprime/catalogue/index.ts";
import { toText } from "../model/json.ts";
import { formatKeypath, quote } from "../model/keypath.ts";
import type { Event } from "../model/row.ts";
import { SEVERITIES } from "../model/severity.ts";
import { agentShape } from "../output/shapes.ts";

/** The word before the cursor, and what it could become. */
export interface Completion {
  typed: string;
  options: string[];
}

export type Completer = (beforeCursor: string) => Completion;

const SURVEYED_EVENTS = 2000;
const KEYPATH = String.raw`[$\w.]+(?:\['[^']*'\][\w.]*)*`;
const VALUE = new RegExp(String.raw`(${KEYPATH})\s*(?:[=!<>]=|[<>~])\s*('[^']*|[\w.-]*)$`);
const WORD = new RegExp(String.raw`(?:${KEYPATH}(?:\[(?:'[^']*)?)?)?$`);
const FIRST_COMMANDS = ["filter", "countby", "groupby", "orderby", "block", "choose"];

/** The bar may open before any event has arrived, so the events are surveyed again when others have taken their place. */
export function completerOn(pages: { readonly events: readonly Event[] }): Completer {
  let last: { events: readonly Event[]; complete: Completer } | undefined;
  return (text) => {
    const { events } = pages;
    if (last?.events !== events) last = { events, complete: completerFor(events) };
    return last.complete(text);
  };
}

/** Completes DataPrime's commands and functions, and the fields and values that these events have. */
function completerFor(events: readonly Event[]): Completer {
  const survey = new FieldSurvey();
  for (const event of events.slice(-SURVEYED_EVENTS)) survey.add(agentShape(event));
  const entries = catalogue();
  const commandNames = entries.filter(({ kind }) => kind === "command").map(({ name }) => name);
  const commands = [...new Set([...FIRST_COMMANDS, ...commandNames])];
  const functions = entries.filter(({ kind }) => kind !== "command").map(({ name }) => `${name}(`);
  const byFill = [...survey.fields].sort(
    (a, b) => Number(a.path.root !== "$d") - Number(b.path.root !== "$d") || b.filled - a.filled,
  );
  const paths = byFill.map(({ path }) => formatKeypath(path));
  const fields = paths.map(shortPath);

  const valuesOf = (name: string): string[] => {
    if (name === "$m.severity") return SEVERITIES.map((severity) => severity.toUpperCase()).reverse();
    const counts = [...(byFill[fields.indexOf(shortPath(name))]?.values ?? [])].sort(([, a], [, b]) => b - a);
    return counts.map(([value]) => (typeof value === "string" ? quote(value) : toText(value)));
  };

  return (text) => {
    const [, field, value] = VALUE.exec(text) ?? [];
    if (field !== undefined && value !== undefined) return matching(value, valuesOf(field));
    const typed = WORD.exec(text)?.[0] ?? "";
    const before = text.slice(0, text.length - typed.length);
    if (/(?:^|[^|]\|)\s*$/.test(before))
      return matching(typed, before.trim() ? commands : [...commands, ...fields]);
    const subject = typed.slice(0, typed.lastIndexOf(".") + 1);
    const methods = fields.includes(shortPath(subject.slice(0, -1)))
      ? functions.map((name) => subject + name)
      : [];
    const startsOperand =
      typed !== "" || /(?:\b(?:filter|block|\w+by|choose|distinct)|[(,!&|+*/-])\s*$/.test(before);
    const names = typed.startsWith("$d") ? paths : fields;
    return matching(typed, startsOperand ? [...names, ...methods, ...(typed ? functions : [])] : []);
  };
}

/** `$d.` may be left out before a plain name. */
function shortPath(path: string): string {
  return path.replace(/^\$d\./, "");
}

/** Those that start with what was typed, then those that hold it elsewhere. */
function matching(typed: string, all: readonly string[]): Completion {
  const wanted = typed.toLowerCase();
  const place = (option: string): number => option.toLowerCase().indexOf(wanted);
  const others = all.filter((option) => option !== typed);
  return {
    typed,
    options: [...others.filter((one) => place(one) === 0), ...others.filter((one) => place(one) > 0)],
  };
}
