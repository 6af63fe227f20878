import { UsageError } from "../../model/errors.ts";
import { type Json, parseJson, toText } from "../../model/json.ts";
import type { Argument } from "../arguments.ts";
import { TIME_ARGUMENTS } from "../query/arguments.ts";

export const IDS = {
  type: "string",
  repeat: true,
  greedy: true,
  required: true,
  placeholder: "ID",
  help: "Ids, separated by spaces or commas",
} as const satisfies Argument;

export const PARAM = {
  type: "string",
  repeat: true,
  placeholder: "KEY=VALUE",
  help: "A query parameter",
} as const satisfies Argument;

export const FROM_FILE = {
  type: "string",
  complete: "file",
  help: "JSON or YAML file, or - for stdin",
} as const satisfies Argument;

/** The usual time flags, for a period that is this long by default. */
export function period(
  length: string,
): Record<keyof typeof TIME_ARGUMENTS, { type: "string"; help: string }> {
  const help = `Start: now-1h, 30m, RFC 3339, a date or an epoch (default: ${length} before the end)`;
  return { ...TIME_ARGUMENTS, start: { ...TIME_ARGUMENTS.start, help } };
}

/** Never empty, and with no empty id: some routes take a missing id to mean every object. */
export function idList(given: readonly Json[], source: string): string[] {
  const ids = given.flatMap((id) => toText(id ?? "").split(",")).map((id) => id.trim());
  if (ids.length > 0 && !ids.includes("")) return [...new Set(ids)];
  throw new UsageError(`${source} has ${ids.length > 0 ? "an empty id" : "no ids"}`, {
    hint: "nothing was sent, because the service may take a missing id to mean all of them",
  });
}

export function numericIds(given: readonly Json[], source: string): Json[] {
  return idList(given, source).map((id) => {
    if (/^(?:0|[1-9]\d*)$/.test(id)) return parseJson(id);
    throw new UsageError(`${source} takes numeric ids; got '${id}'`);
  });
}

/** An unset shell variable arrives as an empty value. */
export function filled(text: string, flag: string): string {
  if (text.trim() === "") throw new UsageError(`${flag} is empty`);
  return text;
}

/** The values of each `--param KEY=VALUE`. */
export function queryOf(params: readonly string[]): Record<string, string[]> {
  const query = new Map<string, string[]>();
  for (const param of params) {
    const [, key, value] = /^([^=]+)=(.*)$/s.exec(param) ?? [];
    if (key === undefined || value === undefined)
      throw new UsageError(`--param takes KEY=VALUE; got '${param}'`);
    query.set(key, [...(query.get(key) ?? []), value]);
  }
  return Object.fromEntries(query);
}

/** Choices as people type them (`active`), also accepted as the API spells them (`USER_STATUS_ACTIVE`). */
export function enumerated<const Choice extends string>(
  prefix: string,
  choices: readonly Choice[],
): { type: "string"; choices: readonly Choice[]; spellings: Record<string, string> } {
  const spellings = Object.fromEntries(choices.map((choice) => [(prefix + choice).toLowerCase(), choice]));
  return { type: "string", choices, spellings };
}
