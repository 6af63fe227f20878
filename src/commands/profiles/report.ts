import { newOutcome } from "../../model/answer.ts";
import type { JsonObject } from "../../model/json.ts";
import { document, type Result } from "../../model/result.ts";
import { printable } from "../../output/printable.ts";
import type { Context } from "../context.ts";

interface Report {
  /** What was done, in sentences for `-o text`. */
  lines: (string | undefined)[];
  /** What to do next. Every format shows these. */
  notes?: (string | undefined)[];
  warnings?: string[];
}

/** The result of a change to a profile. */
export function report(facts: JsonObject, { lines, notes = [], warnings = [] }: Report): Result {
  const next = notes.filter((note) => note !== undefined);
  return document(next.length > 0 ? { ...facts, notes: next } : facts, {
    outcome: newOutcome({ warnings }),
    text: () => [...lines.filter((line) => line !== undefined), ...next].map(printable),
  });
}

/** Installed completion scripts hold the profile names of the day they were written. */
export async function completionReminder(context: Context): Promise<string | undefined> {
  const { file } = await context.settings();
  if (file.tables("managed_completions").length === 0) return undefined;
  return "Run 'cx completions refresh' to update the profile names that your shell completes.";
}
