import { presetFor } from "../../formats/table/presets.ts";
import type { TableRules } from "../../formats/table/rules.ts";
import type { StagedTable } from "../../formats/table/stage.ts";
import type { Runtime } from "../../model/runtime.ts";
import { stage } from "../../providers/table-staging.ts";
import { openSource } from "./source.ts";

interface FileFlags {
  name: string;
  fromFile: string;
  primaryKey: string | undefined;
}

/** The user's file, checked as the rows of the named table. It keeps the key of the rows that it would replace. */
export async function stageFile(
  { name, fromFile, primaryKey }: FileFlags,
  rules: TableRules,
  runtime: Runtime,
  storedKey?: string | null,
): Promise<StagedTable> {
  const preset = presetFor(name);
  const key = primaryKey ?? preset?.key ?? storedKey ?? undefined;
  return stage(await openSource(fromFile, rules, runtime), { rules, key, preset }, runtime);
}
