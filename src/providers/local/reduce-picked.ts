import { REDUCE_PICKS } from "../../engine/input/reduce.ts";
import type { Reducer } from "../../engine/input/reducer.ts";
import { ThreadPool } from "../../engine/input/threads.ts";
import type { Answer } from "../../model/answer.ts";
import { lineFileOf } from "./line-file.ts";
import { type FileQuery, pickEvents } from "./query-columns.ts";

/** Each job reads some ten chunks, so a few are worth a thread, and their results are large. */
const PACE = { jobsPerThread: 2, mostAhead: 6 };

/**
 * A reducer's results for the events that a query picks from one file of lines, in the query's order. Undefined if the
 * query does more than pick events, or they are scattered.
 */
export async function reducePicked<Argument, Result>(
  files: FileQuery,
  [{ name, module }, argument]: [Reducer<Argument, Result>, Argument],
): Promise<Answer<Result> | undefined> {
  const { query, set, runtime } = files;
  const picked = await pickEvents(files, false);
  const [loaded] = picked?.files ?? [];
  if (!picked || !loaded?.isCut) return undefined;
  const file =
    loaded.lines ?? (await lineFileOf(loaded.input, loaded.readContext, picked.fetcher.signal, set.sizes));
  const reduction = {
    file,
    label: undefined,
    range: {},
    keys: query.keys,
    reducer: { name, module },
    argument,
  };
  const jobs = picked.fetcher.picks(picked.ids);

  async function* results(): AsyncIterable<Result[]> {
    const pool = new ThreadPool(REDUCE_PICKS, reduction, jobs, runtime.signal, PACE);
    try {
      for (const index of jobs.keys()) yield [(await pool.result(index)) as Result];
    } finally {
      pool.close();
    }
  }
  return { batches: results(), outcome: picked.outcome };
}
