import { type RowSource, streamDataset } from "../../engine/input/rows.ts";
import { runQuery } from "../../engine/run.ts";
import type { Outcome } from "../../model/answer.ts";
import type { Query } from "../../model/query.ts";
import type { Event, Row } from "../../model/row.ts";
import type { Runtime } from "../../model/runtime.ts";
import type { Catalog } from "./catalog.ts";

/** Each window costs a DuckDB session, so they grow for as long as the query wants more. */
const FIRST_WINDOW = 20_000;
const LARGEST_WINDOW = 160_000;

/** Runs a row-wise query on one stretch of the events after another. They are already in the query's range. */
export async function* runInWindows(
  query: Query,
  events: AsyncIterable<readonly Event[]>,
  catalog: Catalog,
  outcome: Outcome,
  runtime: Runtime,
): AsyncIterable<readonly Row[]> {
  const source = events[Symbol.asyncIterator]();
  let size = FIRST_WINDOW;
  let taken = 0;
  let more = true;
  let warnings: string[] | undefined;

  /** The engine scans a second time to suggest a field's name. That gets the start again, and takes no new events. */
  function nextWindow(): RowSource {
    let start: readonly Event[] | undefined;
    return async function* () {
      if (start) return yield start;
      while (taken < size) {
        const next = await source.next();
        if (next.done) return;
        if (taken === 0) start = next.value;
        taken += next.value.length;
        yield next.value;
      }
      more = true;
    };
  }

  try {
    for (; more; size = Math.min(size * 2, LARGEST_WINDOW)) {
      [more, taken] = [false, 0];
      const datasets = catalog.lookup(() => streamDataset("event", nextWindow()));
      const answer = runQuery({ ...query, limit: query.limit + 1 }, datasets, runtime);
      try {
        yield* answer.batches;
      } finally {
        // A field is unknown only if no window had it. What follows a semicolon is a guess from that window alone.
        const own = answer.outcome.warnings;
        const gist = (warning: string): string | undefined => warning.split(";")[0];
        if (taken > 0 || !warnings)
          warnings = warnings?.filter((warning) => own.map(gist).includes(gist(warning))) ?? own;
        if (outcome.gaps.length === 0) outcome.gaps.push(...answer.outcome.gaps);
      }
    }
  } finally {
    await source.return?.();
    outcome.warnings.push(...(warnings ?? []));
  }
}
