import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { TimeWindow } from "../../formats/event-time.ts";
import type { Among } from "../../formats/log-event.ts";
import { Reading } from "../../formats/reading.ts";
import type { Outcome } from "../../model/answer.ts";
import { plural } from "../../model/plural.ts";
import type { Dataset, RelationRequest } from "../dataset.ts";
import { createScratchFolder } from "../scratch.ts";
import type { Session } from "../session.ts";
import { type Sql, sqlList, sqlString } from "../sql.ts";
import { requireOneFile } from "./direct.ts";
import { type Column, PartScan } from "./parts.ts";
import type { Extracted, Stretch } from "./stretch.ts";
import { extractAll } from "./threads.ts";

/** A file of log lines, cut where events start. */
export interface SplitFile {
  stretches: readonly Stretch[];
  among?: Among;
}

export interface SplitOptions {
  threads: number;
  /** Told how many more bytes have been read. */
  onRead(bytes: number): void;
}

/**
 * Logs that the readers in `formats/` parse on several threads, each writing the parts that the query uses to a
 * temporary file for DuckDB. Like a direct scan, it gives what one reader would give or fails.
 */
export function splitDataset(files: readonly SplitFile[], options: SplitOptions): Dataset {
  return { scan: async (session, outcome) => new SplitScan(files, options, session, outcome) };
}

class SplitScan extends PartScan {
  readonly kind = "event";
  readonly positionIsCostly: boolean;

  constructor(
    private readonly files: readonly SplitFile[],
    private readonly options: SplitOptions,
    private readonly session: Session,
    private readonly outcome: Outcome,
  ) {
    super();
    this.positionIsCostly = files.length > 1;
  }

  override metadataKey(name: string): Sql {
    return name === "logid" || name === "file" ? `to_json(${name})` : super.metadataKey(name);
  }

  override metadata(): Sql {
    return `json_merge_patch(${super.metadata()}, json_object('logid', logid, 'file', file))`;
  }

  override position(): Sql {
    requireOneFile(this.files);
    return "ordinal";
  }

  async relation({ range, ordered }: RelationRequest): Promise<Sql> {
    if (ordered) requireOneFile(this.files);
    const { runtime } = this.session;
    const folder = createScratchFolder(runtime);
    const jobs = this.files
      .flatMap((file) => file.stretches.map((stretch) => ({ file, stretch })))
      .map((job, index) => ({ ...job, output: join(folder, String(index)) }));
    for (const { output } of jobs) {
      // Made here, so that a thread cannot add to the folder while Ctrl-C removes it.
      writeFileSync(output, "");
      this.session.grant(output);
    }
    const results = await extractAll(
      jobs.map(({ stretch, output }) => ({ stretch, output })),
      { parts: this.columns, range },
      {
        ...this.options,
        signal: runtime.signal,
        onDone: ({ stretch }) => this.options.onRead(stretch.end - stretch.start),
      },
    );
    const window = new TimeWindow(range);
    window.untimed = results.reduce((sum, { untimed }) => sum + untimed, 0);
    window.report(this.outcome, true);
    const before = this.files.flatMap(({ stretches }) =>
      this.#account(stretches, results.splice(0, stretches.length)),
    );

    const perJob = (values: Sql[]): Sql => `${sqlList(values)}[file_index::BIGINT + 1]`;
    const ordinal = `(${perJob(before.map(String))}::BIGINT + number)`;
    const columns = [
      `${ordinal} AS ordinal`,
      `${perJob(jobs.map(({ file }) => sqlString(file.among?.prefix ?? "")))} || ${ordinal} AS logid`,
      `${perJob(jobs.map(({ file }) => (file.among ? sqlString(file.among.name) : "NULL::VARCHAR")))} AS file`,
      ...this.columns.map(readCell),
    ];
    const cells = this.columns.map(
      ({ column, type }) => `, ${column}: '${type === "JSON" ? "VARCHAR" : type}'`,
    );
    return `SELECT ${columns.join(", ")} FROM read_csv(${sqlList(jobs.map(({ output }) => sqlString(output)))},
      columns = {number: 'BIGINT'${cells.join("")}}, delim = '\\t', quote = '', escape = '', new_line = '\\n',
      header = false, auto_detect = false, hive_partitioning = false)`;
  }

  /** Reports on one file, and returns how many of its logs come before each stretch. */
  #account([first]: readonly Stretch[], results: readonly Extracted[]): number[] {
    const reading = new Reading(first?.name ?? "", new Date());
    const before: number[] = [];
    let count = 0;
    for (const result of results) {
      before.push(count);
      count += result.count;
      for (const format of result.seen) reading.saw(format);
      for (const warning of result.warnings) reading.warnings.add(warning);
    }
    const read = `${plural(count, "log")} in ${plural(results.length, "stretch", "stretches")}`;
    this.session.runtime.debug(reading.conclude(first?.options.only, read));
    reading.report(this.outcome);
    return before;
  }
}

function readCell({ of, column, type }: Column): Sql {
  return `${of === "label" ? `${column} ->> '$'` : `${column}::${type}`} AS ${column}`;
}
