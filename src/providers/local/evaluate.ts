import { parseQuery } from "../../dataprime/parser.ts";
import type { DatasetLookup } from "../../engine/dataset.ts";
import { directDataset } from "../../engine/input/direct.ts";
import { streamDataset } from "../../engine/input/rows.ts";
import { runQuery } from "../../engine/run.ts";
import { inherit, type Outcome } from "../../model/answer.ts";
import { messageOf } from "../../model/errors.ts";
import type { Query } from "../../model/query.ts";
import type { Row } from "../../model/row.ts";
import type { Runtime } from "../../model/runtime.ts";
import { type Catalog, isSignal } from "./catalog.ts";
import { directFiles } from "./direct-files.ts";
import { describeInputs, readEvents, type Signal } from "./events.ts";
import { upTo } from "./limit.ts";
import { isRowWise, splitLimit } from "./row-wise.ts";
import { runInWindows } from "./windows.ts";

type Batches = AsyncIterable<readonly Row[]>;

/** Runs a query on files: by DuckDB's own reading where that looks possible, and otherwise through the readers. */
export async function* evaluate(query: Query, catalog: Catalog, outcome: Outcome, runtime: Runtime): Batches {
  const inputs = await catalog.inputs();
  const pipeline = parseQuery(query);
  const { commands, limit } = splitLimit(pipeline);
  const streams = !pipeline.source && !query.strictFields && commands.every(isRowWise);
  const viaReaders = catalog.lookup((signal) =>
    streamDataset("event", (request, own) => readEvents(inputs, { ...request, signal }, own, runtime)),
  );

  async function* run(datasets: DatasetLookup): Batches {
    const answer = runQuery(query, datasets, runtime);
    let failed = false;
    try {
      yield* answer.batches;
    } catch (error) {
      failed = true;
      throw error;
    } finally {
      if (!failed) adopt(outcome, answer.outcome);
    }
  }

  /** A query that takes events one by one gets its first rows, and can stop, before the files are read to their end. */
  async function* runOnReaders(): Batches {
    const { source: signal, range } = query;
    if (!streams || !isSignal(signal)) return yield* run(viaReaders);
    const events = readEvents(inputs, { signal, range, ordered: true }, outcome, runtime);
    const rows = runInWindows(query, events, catalog, outcome, runtime);
    yield* upTo(Math.min(limit, query.limit), rows, limit <= query.limit ? { hasMore: false } : outcome);
  }

  // DuckDB needs a whole file, and a pipe or an archive would first have to be copied to one.
  const mayStopEarly = streams && Math.min(limit, query.limit) < Number.POSITIVE_INFINITY;
  const readsLogs = (pipeline.source?.dataset ?? query.source) === ("logs" satisfies Signal);
  const files = readsLogs ? await directFiles(inputs, { copy: !mayStopEarly }, outcome) : undefined;
  if (!files) return yield* runOnReaders();

  for (const [index, { format }] of files.entries()) {
    runtime.debug(`${inputs[index]?.name}: detected ${format}; DuckDB reads it directly`);
  }
  runtime.progress(`Querying ${describeInputs(inputs)}`);
  let given = 0;
  try {
    for await (const batch of run(async (name) =>
      name === "logs" ? directDataset(files) : viaReaders(name),
    )) {
      given += batch.length;
      yield batch;
    }
  } catch (error) {
    runtime.signal.throwIfAborted();
    runtime.debug(`starting again with cx's own readers: ${messageOf(error).split("\n")[0]}`);
    yield* skip(given, runOnReaders());
  }
}

function adopt(outcome: Outcome, finished: Outcome): void {
  inherit(outcome, finished);
  outcome.hasMore = finished.hasMore;
  outcome.hint ??= finished.hint;
}

/** Both ways of reading give the same rows in the same order, so a second run goes on where the first one stopped. */
async function* skip(count: number, batches: Batches): Batches {
  let left = count;
  for await (const batch of batches) {
    if (left < batch.length) yield batch.slice(left);
    left = Math.max(0, left - batch.length);
  }
}
