import { readFileSync } from "node:fs";
import { detectEncoding } from "../model/encoding.ts";
import { codeOf, reasonOf, UsageError } from "../model/errors.ts";
import { isObject } from "../model/json.ts";
import { didYouMean } from "../model/suggestion.ts";

export const PARSE_OPTIONS = { integersAsBigInt: "asNeeded" } as const;

/** A parsed TOML file whose getters check a key's type, and name the file and line when it is wrong. */
export class TomlFile {
  constructor(
    readonly path: string,
    readonly values: Record<string, unknown> = {},
    readonly text = "",
  ) {}

  /** Undefined when there is no such file. */
  static async read(path: string): Promise<TomlFile | undefined> {
    let text: string;
    try {
      const bytes = readFileSync(path);
      text = new TextDecoder(detectEncoding(bytes)).decode(bytes).replace(/\r(?!\n)/g, "\n");
    } catch (error) {
      if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
      throw new UsageError(`cannot read ${path}: ${reasonOf(error)}`, { cause: error });
    }
    // A guess at the code page could garble a password, and a rewrite would make that permanent. A comment may be garbled.
    const garbled = text.split("\n").findIndex((line) => /^(?!\s*#).*\ufffd/.test(line));
    if (garbled >= 0)
      throw new UsageError(`${path}, line ${garbled + 1}: the text is not UTF-8`, {
        hint: "save the file as UTF-8",
      });
    const { parse, TomlError } = await import("smol-toml");
    try {
      return new TomlFile(path, parse(text, PARSE_OPTIONS), text);
    } catch (error) {
      if (!(error instanceof TomlError)) throw error;
      // The rest of the parser's message quotes the lines around the fault, which may hold a key.
      const reason = error.message.split("\n", 1)[0]?.replace("Invalid TOML document: ", "");
      throw new UsageError(`${path}, line ${error.line}: not valid TOML: ${reason}`);
    }
  }

  string(key: string): string | undefined {
    return this.get(key, "a quoted string", (value) => typeof value === "string");
  }

  boolean(key: string): boolean | undefined {
    return this.get(key, "true or false", (value) => typeof value === "boolean");
  }

  integer(key: string): number | undefined {
    return this.get(key, "a whole number", (value): value is number => Number.isInteger(value));
  }

  strings(key: string): string[] | undefined {
    const isList = (value: unknown): value is string[] =>
      Array.isArray(value) && value.every((item) => typeof item === "string");
    return this.get(key, "a list of strings", isList);
  }

  table(key: string): TomlFile | undefined {
    const values = this.get(key, "a table", isObject);
    return values && new TomlFile(this.path, values, this.text);
  }

  tables(key: string): TomlFile[] {
    const isList = (value: unknown): value is Record<string, unknown>[] =>
      Array.isArray(value) && value.every(isObject);
    const list = this.get(key, "a list of tables", isList) ?? [];
    return list.map((values) => new TomlFile(this.path, values, this.text));
  }

  /** One of the choices in any case, or another spelling of one. */
  choice<T extends string>(
    key: string,
    choices: readonly T[],
    spellings: Record<string, T> = {},
  ): T | undefined {
    const written = this.string(key)?.trim().toLowerCase();
    if (written === undefined) return undefined;
    const choice = Object.hasOwn(spellings, written)
      ? spellings[written]
      : choices.find((c) => c === written);
    if (choice !== undefined) return choice;
    throw this.error(
      key,
      `${key} must be one of ${choices.join(", ")}; got '${written}'`,
      didYouMean(written, choices),
    );
  }

  error(key: string, problem: string, hint?: string): UsageError {
    const assignment = new RegExp(`^\\s*["']?${key}["']?\\s*=`);
    const line = this.text.split("\n").findIndex((text) => assignment.test(text)) + 1;
    return new UsageError(`${this.path}${line > 0 ? `, line ${line}` : ""}: ${problem}`, { hint });
  }

  private get<T>(key: string, expected: string, is: (value: unknown) => value is T): T | undefined {
    const value = this.values[key];
    if (value === undefined || is(value)) return value;
    throw this.error(key, `${key} must be ${expected}`);
  }
}
