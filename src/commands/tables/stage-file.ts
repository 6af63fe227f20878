import { presetFor } from "../../formats/table/presets.ts";
import type { TableRules } from "../../formats/table/rules.ts";
import type { StagedTable } from "../../formats/table/stage.ts";
import type { Runtime } from "../../model/runtime.ts";
import { stage } from "../../providers/table-staging.ts";
import { type FileFlags, openSource } from "./source.ts";

/** The user's file, checked as the rows of the named table. It keeps the key of the rows that it would replace. */
export async function stageFile(
  flags: FileFlags & { name: string; primaryKey: string | undefined },
  rules: TableRules,
  runtime: Runtime,
  storedKey?: string | null,
): Promise<StagedTable> {
  const preset = presetFor(flags.name);
  const key = flags.primaryKey ?? preset?.key ?? storedKey ?? undefined;
  return stage(await openSource(flags, rules, runtime), { rules, key, preset }, runtime);
}
