import { sleep } from "../../http/retry.ts";
import type { Outcome } from "../../model/answer.ts";
import { CxError } from "../../model/errors.ts";
import { groupDigits, plural } from "../../model/plural.ts";
import type { Runtime } from "../../model/runtime.ts";
import type { TableInfo } from "../../model/table.ts";
import { type Table, UPLOADED } from "../tables.ts";
import { isImporting } from "./table-reply.ts";

/** Datadog gives an import ten minutes. */
const MAX_WAIT_SECONDS = 660;
/** How long a replaced table may go on showing its previous import. */
const START_SECONDS = 20;
const [FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS] = [0.25, 5];

export interface Import {
  name: string;
  rowCount: number;
  /** The table before the upload, if there was one. Its DONE says nothing about this import. */
  previous?: Table | undefined;
  poll(): Promise<Table | undefined>;
}

/** Waits for Datadog to import an upload. A failure is thrown, and rows that it refused become a gap. */
export async function awaitImport(job: Import, runtime: Runtime, outcome: Outcome): Promise<TableInfo> {
  const { name, previous } = job;
  const hint = `'cx reference-tables get ${name}' shows how it went`;
  let started = previous === undefined;
  for (let waited = 0, pause = FIRST_PAUSE_SECONDS; ; pause = Math.min(LONGEST_PAUSE_SECONDS, pause * 1.5)) {
    const table = await job.poll().catch((error: unknown) => {
      if (error instanceof CxError)
        error.message = `'${name}' is uploaded, but its import is unknown: ${error.message}`;
      throw error;
    });
    started ||= table?.revision !== previous?.revision || table?.info.status !== previous?.info.status;
    if (table && started && !isImporting(table.info)) return judge(table.info, job.rowCount, outcome);
    if (table && !isImporting(table.info) && waited >= START_SECONDS) {
      outcome.gaps.push(
        new CxError(`Datadog took the upload, but '${name}' still shows its previous import`, { hint }),
      );
      return { ...table.info, status: UPLOADED };
    }
    if (waited >= (table ? MAX_WAIT_SECONDS : START_SECONDS))
      throw new CxError(
        `Datadog took the upload, but has not imported '${name}' after ${Math.round(waited)} s`,
        { hint },
      );
    runtime.progress(`Datadog is importing ${name}`);
    await sleep(pause, runtime.signal);
    waited += pause;
  }
}

function judge(info: TableInfo, rowCount: number, outcome: Outcome): TableInfo {
  const { name, status = "", import_error: error, row_count: stored } = info;
  const words = `${status}${error ? `: ${error}` : ""}`;
  if (status && !status.startsWith("DONE")) throw new CxError(`Datadog could not import '${name}': ${words}`);
  if (status.includes("ERROR") || error)
    outcome.gaps.push(new CxError(`Datadog imported only part of '${name}': ${words}`));
  else if (stored !== null && stored !== rowCount)
    outcome.warnings.push(
      `Datadog counts ${plural(stored, "row")} in '${name}', and ${groupDigits(rowCount)} were sent`,
    );
  return info;
}
