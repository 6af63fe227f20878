import { availableParallelism } from "node:os";
import { QueryError } from "../../dataprime/query-error.ts";
import type { Dataset } from "../../engine/dataset.ts";
import { directDataset, finishRow } from "../../engine/input/direct.ts";
import { streamDataset } from "../../engine/input/rows.ts";
import { runQuery } from "../../engine/run.ts";
import { inherit, type Outcome } from "../../model/answer.ts";
import { messageOf } from "../../model/errors.ts";
import type { Query } from "../../model/query.ts";
import type { Row } from "../../model/row.ts";
import type { Runtime } from "../../model/runtime.ts";
import { type Catalog, isSignal } from "./catalog.ts";
import { directFiles } from "./direct-files.ts";
import { describeInputs, progressOf, readEvents, type Signal } from "./events.ts";
import { upTo } from "./limit.ts";
import { shapeOf } from "./query-shape.ts";
import { splitFiles } from "./split-files.ts";
import { runInWindows } from "./windows.ts";

type Batches = AsyncIterable<readonly Row[]>;

/** Each thread has a heap of its own, and together they must stay well under DuckDB's share of memory. */
const MAX_THREADS = 4;

/**
 * Runs a query on files in the fastest way that works: DuckDB reads them itself, or several threads parse them, or
 * one reader does. The first two give up at anything they cannot read exactly as the last would.
 */
export async function* evaluate(query: Query, catalog: Catalog, outcome: Outcome, runtime: Runtime): Batches {
  const inputs = await catalog.inputs();
  const shape = shapeOf(query);
  const limit = Math.min(shape.limit, query.limit);
  const streams = shape.streams && !query.strictFields;
  const viaReader = (signal: Signal): Dataset =>
    streamDataset("event", (request, own) => readEvents(inputs, { ...request, signal }, own, runtime));

  async function* run(logs: Dataset): Batches {
    const datasets = catalog.lookup((signal) => (signal === "logs" ? logs : viaReader(signal)));
    const answer = runQuery(query, datasets, runtime);
    for await (const batch of answer.batches) yield batch.map(finishRow);
    inherit(outcome, answer.outcome);
    outcome.hasMore = answer.outcome.hasMore;
  }

  async function direct(): Promise<Batches | undefined> {
    if (shape.handlesRoots) return undefined;
    // A query that may stop early should not wait for a pipe or an archive to be copied to a file.
    const files = await directFiles(inputs, { copy: !(streams && Number.isFinite(limit)) }, outcome);
    if (!files) return undefined;
    for (const [index, { format }] of files.entries()) {
      runtime.debug(`${inputs[index]?.name}: detected ${format}; DuckDB reads it directly`);
    }
    runtime.progress(`Querying ${describeInputs(inputs)}`);
    return run(directDataset(files));
  }

  async function split(): Promise<Batches | undefined> {
    const files = streams ? undefined : await splitFiles(inputs);
    if (!files) return undefined;
    const { splitDataset } = await import("../../engine/input/split.ts");
    const threads = Math.min(availableParallelism(), MAX_THREADS);
    const unused = [splitDataset(files, { threads, onRead: progressOf(inputs, runtime) })];
    // The engine takes a second look at the first rows when no more files can be granted.
    return run({ scan: (...context) => (unused.pop() ?? viaReader("logs")).scan(...context) });
  }

  function sequential(): Batches {
    const signal = shape.dataset;
    if (!streams || !isSignal(signal)) return run(viaReader("logs"));
    const events = readEvents(inputs, { signal, range: query.range, ordered: true }, outcome, runtime);
    const rows = runInWindows({ query, shape, catalog, runtime }, events, outcome);
    return upTo(limit, rows, shape.limit <= query.limit ? { hasMore: false } : outcome);
  }

  let given = 0;
  /** Every way gives the same rows in the same order, so the next goes on where one stopped. */
  async function* onward(batches: Batches): Batches {
    let seen = 0;
    for await (const batch of batches) {
      const fresh = batch.slice(Math.max(0, given - seen));
      seen += batch.length;
      given += fresh.length;
      if (fresh.length > 0) yield fresh;
    }
  }

  for (const attempt of shape.dataset === "logs" ? [direct, split] : []) {
    try {
      const batches = await attempt();
      if (batches) return yield* onward(batches);
    } catch (error) {
      runtime.signal.throwIfAborted();
      if (error instanceof QueryError) throw error;
      runtime.debug(`starting again in a slower way: ${messageOf(error).split("\n")[0]}`);
    }
  }
  yield* onward(sequential());
}
