import type { Environment } from "../../model/runtime.ts";

/** `COMPLETE=zsh cx` is `cx completions generate zsh`. With any argument, the variable is someone else's. */
export function withCompletionHook(
  words: readonly string[],
  { COMPLETE: shell }: Environment,
): readonly string[] {
  if (words.length > 0 || !shell || shell === "0") return words;
  // It may be a path, as in `COMPLETE=$SHELL`.
  return ["completions", "generate", "--", shell.replace(/.*[/\\]/, "")];
}
