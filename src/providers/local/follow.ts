import { parseQuery } from "../../dataprime/parser.ts";
import { textOf } from "../../dataprime/syntax.ts";
import { streamDataset } from "../../engine/input/rows.ts";
import { runQuery } from "../../engine/run.ts";
import { TimeWindow } from "../../formats/event-time.ts";
import { collect, type Outcome } from "../../model/answer.ts";
import { UsageError } from "../../model/errors.ts";
import type { Query } from "../../model/query.ts";
import type { Event, Row } from "../../model/row.ts";
import type { Runtime } from "../../model/runtime.ts";
import { type Catalog, isSignal } from "./catalog.ts";
import { mergeByTime } from "./merge.ts";
import { isRowWise } from "./row-wise.ts";
import { Watcher } from "./watcher.ts";

/** The last matching events of some files, then each new one. */
export async function* follow(
  query: Query,
  catalog: Catalog,
  outcome: Outcome,
  runtime: Runtime,
): AsyncIterable<readonly Row[]> {
  const { source, commands } = parseQuery(query);
  const signal = source?.dataset ?? query.source;
  if (!isSignal(signal) || source?.time)
    throw new UsageError("only logs and spans, with no time clause, can be followed");
  const blocking = commands.find((command) => !isRowWise(command));
  if (blocking) {
    throw new UsageError(
      `'${textOf(blocking.span)}' needs all the events, and a followed file has no last one`,
      {
        hint: `run it with cx ${signal}`,
      },
    );
  }
  const window = new TimeWindow(query.range);

  async function matching(events: readonly Event[]): Promise<readonly Row[]> {
    const inRange = window.select(events);
    if (commands.length === 0) return inRange;
    const datasets = catalog.lookup(() => streamDataset("event", () => [inRange]));
    // A field that these few events lack may be in the next ones.
    return collect(
      runQuery({ ...query, limit: Number.POSITIVE_INFINITY, strictFields: false }, datasets, runtime),
    );
  }

  const watcher = new Watcher(catalog, signal, runtime);
  try {
    // A fault in the query shows now, not when the first event comes.
    await matching([]);
    let last: Row[] = [];
    for await (const events of mergeByTime(await watcher.start())) {
      if (events.length > 0 && query.limit > 0)
        last = last.concat(await matching(events)).slice(-query.limit);
    }
    if (last.length > 0) yield last;
    for await (const events of watcher.events()) {
      const rows = await matching(events);
      if (rows.length > 0) yield rows;
    }
  } catch (error) {
    if (!runtime.signal.aborted) throw error;
  } finally {
    window.report(outcome, true);
    await watcher.close();
  }
}
