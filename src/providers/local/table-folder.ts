import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { configFolder } from "../../config/home.ts";
import { GENERAL_RULES } from "../../formats/table/rules.ts";
import { CxError, codeOf, reasonOf } from "../../model/errors.ts";
import type { Environment } from "../../model/runtime.ts";

function tablesFolder(env: Environment): string {
  return join(configFolder(env), "tables");
}

/** Where a table's rows and its manifest are kept. It exists while both do. */
export function tableFiles(name: string, env: Environment): { csv: string; manifest: string } {
  const folder = tablesFolder(env);
  return { csv: join(folder, `${name}.csv`), manifest: join(folder, `${name}.json`) };
}

/** The CSV of a stored table, key column first; undefined when there is no such table. */
export function storedTablePath(name: string, env: Environment): string | undefined {
  if (!GENERAL_RULES.name.pattern.test(name)) return undefined;
  const { csv, manifest } = tableFiles(name, env);
  return existsSync(manifest) && existsSync(csv) ? csv : undefined;
}

export function storedTableNames(env: Environment): string[] {
  const folder = tablesFolder(env);
  try {
    return readdirSync(folder)
      .flatMap((file) => /^(.*)\.json$/.exec(file)?.[1] ?? [])
      .filter((name) => storedTablePath(name, env))
      .sort();
  } catch (cause) {
    if (codeOf(cause) === "ENOENT") return [];
    throw new CxError(`cannot read ${folder}: ${reasonOf(cause)}`, { cause });
  }
}
