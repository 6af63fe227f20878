import { defineReducer } from "../../engine/input/reducer.ts";
import { type Answer, collect } from "../../model/answer.ts";
import type { Query } from "../../model/query.ts";
import { type Event, requireEvent } from "../../model/row.ts";
import { TimeZone } from "../../model/time-zone.ts";
import { eventLines } from "../../output/views/events.ts";
import type { QueryProvider } from "../../providers/querying.ts";

/** This many of the file's first events set the least width of each column in every part. */
const SAMPLE_SIZE = 50;
/** Small batches let the garbage collector free events before it has to copy them. */
const BATCH_SIZE = 200;

interface Drawing {
  zone: string;
  sample: readonly Event[];
}

/** One line for each event, as text output writes it into a pipe. */
const LINES = defineReducer(import.meta.url, "event lines", ({ zone, sample }: Drawing) => {
  const timeZone = TimeZone.named(zone) ?? TimeZone.DEFAULT;
  const linesOf = eventLines({ width: Number.POSITIVE_INFINITY, timeZone, paint: (_, text) => text });
  linesOf(sample);
  const waiting: Event[] = [];
  // One string for a whole part would be large enough for V8 to map and unmap memory for each copy of it.
  const drawn: { text: string; count: number }[] = [];
  const draw = (): void => {
    const lines = linesOf(waiting.splice(0));
    if (lines.length > 0) drawn.push({ count: lines.length, text: [...lines, ""].join("\n") });
  };
  return {
    add(event) {
      if (waiting.push(event) === BATCH_SIZE) draw();
    },
    result() {
      draw();
      return drawn;
    },
  };
});

/** The text of a query's events, drawn on the readers' threads. Undefined when the provider cannot do that. */
export async function drawnEvents(
  provider: QueryProvider,
  query: Query,
  timeZone: TimeZone,
  moreRowsHint: string,
): Promise<Answer<string> | undefined> {
  const { limit, text, filters } = query;
  // With a filter, the first events would not show whether there are any to draw.
  if (text.trim() !== "" || filters.length > 0) return undefined;
  const all = { ...query, limit: Number.POSITIVE_INFINITY };
  if (!provider.reduce || !(await provider.reducesInOrder?.(all))) return undefined;
  const sample = (await collect(provider.query({ ...query, stages: [], limit: SAMPLE_SIZE }))).map(
    requireEvent,
  );
  if (sample.length === 0) return undefined;
  const { batches, outcome } = provider.reduce(all, LINES, { zone: timeZone.name, sample });

  async function* upToLimit(): AsyncIterable<string[]> {
    let room = limit;
    for await (const parts of batches) {
      for (const { text, count } of parts.flat()) {
        outcome.hasMore = count > room;
        yield [outcome.hasMore ? [...text.split("\n", room), ""].join("\n") : text];
        room -= count;
        if (!outcome.hasMore) continue;
        outcome.hint = moreRowsHint;
        return;
      }
    }
  }
  return { batches: upToLimit(), outcome };
}
