import type { DatasetLookup } from "../../engine/dataset.ts";
import { isUncleanLine } from "../../engine/input/direct.ts";
import { runForRowIds, runQuery } from "../../engine/run.ts";
import { type Answer, mergeOutcome, type Outcome, streamAnswer } from "../../model/answer.ts";
import type { Row } from "../../model/row.ts";
import { isSignal } from "./catalog.ts";
import { EventFetcher } from "./fetch-events.ts";
import type { FileSet, LoadedFile } from "./file-columns.ts";
import { FileDataset } from "./file-dataset.ts";
import { idWordsOf, phrasesOf } from "./query-shape.ts";
import type { StreamingQuery } from "./windows.ts";

export interface FileQuery extends StreamingQuery {
  set: FileSet;
}

interface Wanted {
  /** The caller has this many of the first rows already. */
  rowsGiven: number;
  /** The rows before this many last ones may be left out. */
  lastWanted: number;
}

/** Runs a query on the columns of large files. */
export function queryColumns(files: FileQuery, { rowsGiven, lastWanted }: Wanted): Answer {
  return streamAnswer(async function* (outcome) {
    let given = rowsGiven;

    /** Every way of reading gives the same rows in the same order, so one can go on where another stopped. */
    async function* attempt(
      mayReadDirectly: boolean,
    ): AsyncGenerator<readonly Row[], "answered" | "unclean"> {
      try {
        const answer = await answerFor(
          files,
          mayReadDirectly,
          given > 0 ? Number.POSITIVE_INFINITY : lastWanted,
        );
        let seen = 0;
        for await (const rows of answer.batches) {
          const fresh = seen < given ? rows.slice(given - seen) : rows;
          seen += rows.length;
          given += fresh.length;
          if (fresh.length > 0) yield fresh;
        }
        mergeOutcome(outcome, answer.outcome);
        outcome.hasMore = answer.outcome.hasMore;
        return "answered";
      } catch (error) {
        if (mayReadDirectly && isUncleanLine(error)) return "unclean";
        throw error;
      }
    }

    if ((yield* attempt(true)) === "answered") return;
    files.runtime.debug("DuckDB met a line that is not a plain JSON object, so the readers take over");
    yield* attempt(false);
  });
}

async function answerFor(files: FileQuery, mayReadDirectly: boolean, lastWanted: number): Promise<Answer> {
  const picked = await pickEvents(files, mayReadDirectly, lastWanted);
  if (picked) return { batches: picked.fetcher.events(picked.ids), outcome: picked.outcome };
  return runQuery(files.query, openDatasets(files, mayReadDirectly, false).datasets, files.runtime);
}

interface Picked {
  ids: Float64Array;
  fetcher: EventFetcher;
  files: readonly LoadedFile[];
  outcome: Outcome;
}

/**
 * Runs a query that only picks events on a few columns, for their ids. Reading those events again costs less than
 * carrying every event through DuckDB, unless they are scattered. Undefined for those, and for any other query.
 */
export async function pickEvents(
  files: FileQuery,
  mayReadDirectly: boolean,
  lastWanted = Number.POSITIVE_INFINITY,
): Promise<Picked | undefined> {
  const { query, shape, set, runtime } = files;
  const { own, datasets } = openDatasets(files, mayReadDirectly, true);
  if (!own || !shape.picksEvents) return undefined;
  const answer = runForRowIds(query, datasets, runtime);
  const ids = (await collectNumbers(answer)).subarray(-lastWanted);
  const loaded = own.loaded?.files ?? [];
  const fetcher = new EventFetcher(set, loaded, own.signal, runtime);
  if (!fetcher.areScattered(ids)) return { ids, fetcher, files: loaded, outcome: answer.outcome };
  runtime.debug("the events are far from their order in the files, so DuckDB sorts them whole");
  return undefined;
}

/** There may be millions, and an ordinary array would leave twice its size in garbage as it grew. */
async function collectNumbers({ batches }: Answer<number>): Promise<Float64Array> {
  const parts: Float64Array[] = [];
  for await (const batch of batches) parts.push(Float64Array.from(batch));
  const all = new Float64Array(parts.reduce((sum, { length }) => sum + length, 0));
  let filled = 0;
  for (const part of parts) {
    all.set(part, filled);
    filled += part.length;
  }
  return all;
}

/** `own` is the dataset that the query starts from. */
function openDatasets(
  { shape, set, catalog }: FileQuery,
  mayReadDirectly: boolean,
  givesIds: boolean,
): { own: FileDataset | undefined; datasets: DatasetLookup } {
  const shortcuts = { mayReadDirectly, words: idWordsOf(shape), phrases: phrasesOf(shape, givesIds) };
  const bySignal = {
    logs: new FileDataset(set, "logs", shape.dataset === "logs" ? shortcuts : { mayReadDirectly }),
    spans: new FileDataset(set, "spans", shape.dataset === "spans" ? shortcuts : {}),
  };
  const own = isSignal(shape.dataset) ? bySignal[shape.dataset] : undefined;
  return { own, datasets: catalog.lookup((signal) => bySignal[signal]) };
}
