import { existsSync } from "node:fs";
import yargs, { type Options } from "yargs";
import {
  type AnyValues,
  type Argument,
  type Arguments,
  flagName,
  type StringArgument,
} from "../commands/arguments.ts";
import { checkValues, type Inputs } from "../commands/values.ts";
import { UsageError } from "../model/errors.ts";
import { closest } from "../model/suggestion.ts";

/** Every value stays the text that was typed, and may start with a minus; the declarations decide what it means. */
const CONFIGURATION = {
  "camel-case-expansion": false,
  "dot-notation": false,
  "nargs-eats-options": true,
  "parse-numbers": false,
  "parse-positional-numbers": false,
};

/** A command's words, split into its flags' values and the rest. */
export interface Parsed {
  flags: Inputs;
  positionals: string[];
}

/** There are more words than the command has positional arguments. */
export class ExtraWords extends UsageError {
  constructor(
    extra: string,
    command: string,
    /** The words, if they may be one query that lacks its quotes. */
    readonly query: readonly string[] | undefined,
  ) {
    super(`unexpected argument '${extra}'`, {
      hint: query ? "put the whole query in quotes, or use --query-file" : `see '${command} --help'`,
    });
  }
}

/** yargs is given only the declarations of the flags that were typed, so the size of the whole tree costs nothing. */
export function parseFlags(words: readonly string[], declared: Arguments, command: string): Parsed {
  const clear = disambiguate(words, declared, command);
  const typed = new Set(clear.flatMap((word) => [word.replace(/=.*/s, ""), word.replace(/^--no-/, "--")]));
  const flags = Object.entries(declared).filter(
    ([key, flag]) => !flag.positional && spellingsOf(key, flag).some((spelling) => typed.has(spelling)),
  );
  const argv = yargs()
    .help(false)
    .version(false)
    .detectLocale(false)
    .parserConfiguration(CONFIGURATION)
    .options(Object.fromEntries(flags.map(([key, flag]) => [flagName(key), optionOf(flag)])))
    .fail(false)
    .parseSync(clear);
  return {
    flags: Object.fromEntries(flags.map(([key]) => [key, argv[flagName(key)]])),
    positionals: argv._.map(String),
  };
}

/** The checked value of every declared argument. `command` names the command in hints. */
export function toValues({ flags, positionals }: Parsed, declared: Arguments, command: string): AnyValues {
  const left = [...positionals];
  const placed = Object.entries(declared)
    .filter(([, { positional }]) => positional)
    .map(([key, argument]) => [key, left.splice(0, isRepeated(argument) ? left.length : 1)]);
  const values = checkValues(declared, { ...flags, ...Object.fromEntries(placed) }, command);
  if (left[0] === undefined) return values;
  throw new ExtraWords(left[0], command, declared.query?.positional ? positionals : undefined);
}

export function isRepeated(argument: Argument): boolean {
  return argument.type === "string" && argument.repeat === true;
}

/** `--start`, `--from`, `-s`. */
export function spellingsOf(key: string, { short, aliases = [] }: Argument): string[] {
  return [...[flagName(key), ...aliases].map((name) => `--${name}`), ...(short ? [`-${short}`] : [])];
}

function optionOf({ type, short, aliases = [] }: Argument): Options {
  const alias = short ? [short, ...aliases] : aliases;
  return type === "boolean" ? { alias, type } : { alias, type: "string", nargs: 1 };
}

/**
 * Refuses what yargs would guess at, such as an unknown flag or a missing value, and rewrites the forms that it would
 * read differently: `-ojson`, a declared `--no-color`, and a greedy flag's further words.
 */
function disambiguate(words: readonly string[], declared: Arguments, command: string): string[] {
  const flags = new Map(
    Object.entries(declared).flatMap(([key, argument]) =>
      argument.positional ? [] : spellingsOf(key, argument).map((flag) => [flag, argument] as const),
    ),
  );
  const clear: string[] = [];
  const queue = [...words];
  while (queue.length > 0 && queue[0] !== "--") {
    const word = queue.shift() ?? "";
    const [, flag, attached] = /^(--[^=]+)(?:=(.*))?$/s.exec(word) ?? /^(-[^-\d])=?(.+)?$/s.exec(word) ?? [];
    const argument = flags.get(flag ?? "");
    if (flag === undefined || (!argument && flags.get(word.replace(/^--no-/, "--"))?.type === "boolean")) {
      clear.push(word);
    } else if (!argument) {
      throw unknownFlag(flag, [...flags.keys()], command);
    } else if (argument.type !== "boolean") {
      const value = attached ?? queue.shift();
      if (value === undefined || (attached === undefined && flags.has(value)))
        throw new UsageError(`${flag} needs a value`);
      clear.push(flag, value);
      while (argument.type === "string" && takesNext(argument, queue[0]))
        clear.push(flag, ...queue.splice(0, 1));
    } else if (/^-[^-][^=]/.test(word) && !isTruth(attached)) {
      clear.push(`${flag}=true`);
      queue.unshift(`-${attached}`);
    } else {
      const value = attached ?? (isTruth(queue[0]) && !takesTruth(declared, words) ? queue.shift() : "true");
      if (!isTruth(value)) throw new UsageError(`${flag} takes no value`);
      clear.push(`${flag}=${value}`);
    }
  }
  return [...clear, ...queue];
}

function isTruth(word: string | undefined): boolean {
  return word === "true" || word === "false";
}

/** Whether a `true` or `false` after a switch could be a positional argument. Neither word is a DataPrime query. */
function takesTruth(declared: Arguments, words: readonly string[]): boolean {
  const dataPrime = "syntax" in declared && !words.some((word) => word.startsWith("--syntax"));
  return Object.entries(declared).some(
    ([key, { positional }]) => positional && !(key === "query" && dataPrime),
  );
}

/** The shell turns `--file *.log` into several words, but a query that follows them is not one more file. */
function takesNext({ greedy, complete }: StringArgument, word: string | undefined): boolean {
  if (!greedy || word === undefined || word.startsWith("-")) return false;
  return complete !== "file" || (/[./]/.test(word) && existsSync(word));
}

function unknownFlag(flag: string, known: string[], command: string): UsageError {
  const long = known.filter((name) => name.startsWith("--")).map((name) => name.slice(2));
  const near = flag.startsWith("--") ? closest(flag.slice(2), long) : undefined;
  const dash = flag.startsWith("--") ? "" : "; a value that starts with a minus goes after --";
  return new UsageError(`unknown flag '${flag}' for '${command}'`, {
    hint: near ? `did you mean '--${near}'?` : `'${command} --help' lists its flags${dash}`,
  });
}
