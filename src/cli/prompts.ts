import * as clack from "@clack/prompts";
import type { Prompts } from "../commands/context.ts";
import { CxError } from "../model/errors.ts";
import { printable } from "../output/printable.ts";
import type { System } from "./system.ts";

/** Prompts are drawn on stderr, so that stdout holds only data. */
export function terminalPrompts(system: System): Prompts {
  const asking = (question: string): clack.CommonOptions & { message: string } => ({
    message: printable(question),
    input: system.stdin(),
    output: system.stderr,
  });
  return {
    confirm: (question, preset = false) =>
      answer(clack.confirm({ ...asking(question), initialValue: preset })),
    async select<T extends string>(question: string, choices: Readonly<Record<T, string>>, preset?: T) {
      const options = Object.entries<string>(choices).map(([value, label]) => ({ value, label }));
      return (await answer(
        clack.select<string>({ ...asking(question), options, initialValue: preset }),
      )) as T;
    },
    text: (question, { preset, check } = {}) =>
      answer(
        clack.text({
          ...asking(question),
          placeholder: preset,
          defaultValue: preset ?? "",
          validate: (typed) => check?.(typed || (preset ?? "")),
        }),
      ),
    secret: (question) => answer(clack.password(asking(question))),
  };
}

async function answer<T>(asked: Promise<T | typeof clack.CANCEL_SYMBOL>): Promise<T> {
  const value = await asked;
  if (clack.isCancel(value)) throw new CxError("cancelled; nothing was changed");
  return value;
}
