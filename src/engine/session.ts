import { createRequire } from "node:module";
import { join } from "node:path";
import type { DuckDBConnection, DuckDBInstance, DuckDBValue } from "@duckdb/node-api";
import { CxError, messageOf } from "../model/errors.ts";
import type { Runtime } from "../model/runtime.ts";
import { createScratchFolder } from "./scratch.ts";
import { type Sql, sqlList, sqlString } from "./sql.ts";

/** Past this, DuckDB spills sorts, joins and groups to disk. */
const MEMORY_LIMIT = "640MB";

/** This rewrite of `dedupeby` keeps a whole row for each group in memory, and cannot spill. */
const UNWANTED_OPTIMIZER = "top_n_window_elimination";

const SETTINGS = {
  disabled_optimizers: UNWANTED_OPTIMIZER,
  autoinstall_known_extensions: "false",
  autoload_known_extensions: "false",
  allow_community_extensions: "false",
  memory_limit: MEMORY_LIMIT,
};

/** `ResultReturnType.INVALID`, without loading the package for it. */
const FAILED = 0;

/** The DuckDB database that one query runs in. */
export class Session {
  readonly #files = new Set<string>();
  readonly #interrupt = (): void => this.connection.interrupt();

  private constructor(
    readonly runtime: Runtime,
    private readonly instance: DuckDBInstance,
    /** For appenders. Statements go through `run` and `stream`. */
    readonly connection: DuckDBConnection,
  ) {
    runtime.signal.addEventListener("abort", this.#interrupt);
  }

  static async open(runtime: Runtime): Promise<Session> {
    // `import()` would first scan the package's hundred CommonJS files for their exports.
    const duckdb: typeof import("@duckdb/node-api") = createRequire(import.meta.url)("@duckdb/node-api");
    const settings = { ...SETTINGS, temp_directory: spillFolder(runtime) };
    const instance = await duckdb.DuckDBInstance.create(":memory:", settings);
    return new Session(runtime, instance, await instance.connect());
  }

  /** Lets the query read this file, named exactly as the SQL names it. */
  grant(path: string): void {
    this.#files.add(path);
  }

  async disableOptimizers(names: readonly string[]): Promise<void> {
    if (names.length > 0) await this.run(`SET disabled_optimizers = '${[UNWANTED_OPTIMIZER, ...names]}'`);
  }

  /** From here on, no statement can reach the network or a file that was not granted. */
  async seal(): Promise<void> {
    await this.run(
      `SET allowed_paths = ${sqlList([...this.#files].map(sqlString))};
       SET enable_external_access = false;
       SET lock_configuration = true`,
    );
  }

  async run(sql: Sql): Promise<DuckDBValue[][]> {
    this.runtime.signal.throwIfAborted();
    return (await this.connection.runAndReadAll(sql)).getRows();
  }

  /** The rows of a statement, a batch at a time. Leaving the loop stops the work. */
  async *stream(sql: Sql): AsyncIterable<DuckDBValue[][]> {
    this.runtime.signal.throwIfAborted();
    const result = await this.connection.stream(sql);
    for await (const chunk of result) yield chunk.getRows();
    if (result.returnType !== FAILED) return;
    // The binding ends a stream that fails as if it were complete, and tells why only when nothing is streamed.
    await this.run(`SELECT max(hash(*COLUMNS(*))) FROM (${sql})`);
    throw new CxError("the local engine stopped before the last row");
  }

  close(): void {
    this.runtime.signal.removeEventListener("abort", this.#interrupt);
    this.connection.closeSync();
    this.instance.closeSync();
  }
}

const scratchFolders = new WeakMap<Runtime, string>();
let sessions = 0;

/** DuckDB makes this folder if it has to spill. Most queries never do, so they run even when none can be made. */
function spillFolder(runtime: Runtime): string {
  try {
    const parent = scratchFolders.get(runtime) ?? createScratchFolder(runtime);
    scratchFolders.set(runtime, parent);
    return join(parent, `spill-${++sessions}`);
  } catch (error) {
    runtime.debug(messageOf(error));
    return "";
  }
}
