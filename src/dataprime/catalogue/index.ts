import { AGGREGATIONS } from "./aggregations.ts";
import { CASE_FORMS } from "./case-forms.ts";
import { COMMANDS, type CommandEntry } from "./commands.ts";
import { EXTRACTORS } from "./extractors.ts";
import { FUNCTION_CATEGORIES } from "./functions.ts";
import { type FunctionEntry, LITERAL_TYPES } from "./signature.ts";

/** One item of the language, as `cx dataprime show` prints it. */
export type Entry = {
  name: string;
  kind: "command" | "function" | "aggregation" | "extractor";
  category: string;
  description: string;
  syntax: string;
  aliases: string[];
  /** A whole query. */
  example: string;
  /** The example's value as JSON, where it does not depend on the data. */
  result: string | null;
};

export function catalogue(): Entry[] {
  const commands = Object.entries<CommandEntry>(COMMANDS).map(
    ([name, { summary, syntax, aliases = [], example }]): Entry => ({
      name,
      kind: "command",
      category: "command",
      description: summary,
      syntax,
      aliases: [...aliases],
      example,
      result: null,
    }),
  );
  const cases = [...CASE_FORMS].map(([name, form]) => {
    const signature = ` { ${form.operator ? "subject, key" : "condition"} -> value, ... [, _ -> otherwise] }`;
    return [name, { ...form, signature }];
  });
  return [
    ...commands,
    ...entriesOf("aggregation", "aggregation", AGGREGATIONS),
    ...Object.entries(FUNCTION_CATEGORIES).flatMap(([category, table]) =>
      entriesOf("function", category, table),
    ),
    ...entriesOf("function", "case", Object.fromEntries(cases)),
    ...entriesOf("extractor", "extractor", EXTRACTORS),
  ];
}

function entriesOf(kind: Entry["kind"], category: string, table: Record<string, FunctionEntry>): Entry[] {
  return Object.entries(table).map(([name, { signature, summary, example, gives }]) => ({
    name,
    kind,
    category,
    description: summary,
    syntax: name + signature.replace(/: (\w+)/g, (_, type: string) => `: ${plainType(type)}`),
    aliases: [],
    example: kind === "function" ? `choose ${example} as result` : example,
    result: gives ?? null,
  }));
}

function plainType(type: string): string {
  const literals: Record<string, readonly string[] | undefined> = LITERAL_TYPES;
  return literals[type]?.join("/") ?? type;
}
