import { UsageError } from "../../model/errors.ts";
import { type Json, parseJson, toText } from "../../model/json.ts";
import type { Argument, Arguments } from "../arguments.ts";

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

export function period(length: string): typeof PERIOD {
  return {
    ...PERIOD,
    start: { ...PERIOD.start, help: `Start of the period (default: ${length} before its end)` },
  };
}

const PERIOD = {
  start: { type: "string", placeholder: "TIME", help: "" as string },
  end: { type: "string", placeholder: "TIME", help: "End of the period (default: now)" },
} as const satisfies Arguments;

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

/** Refuses both and neither. The keys name the two in the error. */
export function exactlyOne(given: Readonly<Record<string, boolean>>): void {
  const count = Object.values(given).filter(Boolean).length;
  if (count !== 1)
    throw new UsageError(`give ${Object.keys(given).join(" or ")}${count > 1 ? ", not both" : ""}`);
}
