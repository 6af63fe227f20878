import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { CxError, reasonOf } from "../../model/errors.ts";
import { type CheckedTable, type CheckOptions, checkTable, type TableSource } from "./check.ts";
import { type Contents, readStored } from "./contents.ts";

/** A table that passed every check, as clean CSV in a file of our own. What is uploaded is exactly what was checked. */
export interface StagedTable extends CheckedTable {
  path: string;
  /** Ascending offsets at which a row ends, the last being the end of the file. */
  rowEnds: number[];
}

/** Checks the rows while writing them to `path`, and throws all their errors at once. */
export async function stageTable(
  source: TableSource,
  options: CheckOptions,
  path: string,
): Promise<StagedTable> {
  const cannotWrite = (cause: unknown): never => {
    throw new CxError(`cannot write ${path}: ${reasonOf(cause)}`, {
      hint: "set TMPDIR to a folder with room",
      cause,
    });
  };
  const file = await open(path, "wx", 0o600).catch(cannotWrite);
  try {
    const rowEnds: number[] = [];
    const checked = await checkTable(source, options, (csv) => {
      const bytes = Buffer.from(csv);
      rowEnds.push((rowEnds.at(-1) ?? 0) + bytes.length);
      return file.appendFile(bytes).catch(cannotWrite);
    });
    checked.problems.refuse(source.name);
    return { ...checked, path, rowEnds };
  } finally {
    await file.close();
  }
}

export function readStaged({ path }: StagedTable): Promise<Contents> {
  return readStored(createReadStream(path), path);
}
