import { TimeWindow } from "../../formats/event-time.ts";
import { type Entry, type FileLabel, toEvent } from "../../formats/log-event.ts";
import { newOutcome } from "../../model/answer.ts";
import type { Event } from "../../model/row.ts";
import type { TimeRange } from "../../model/time.ts";
import { type ChunkJob, chunkOf } from "./chunk-jobs.ts";
import {
  type Chunk,
  type ChunkFindings,
  changedWhileRead,
  type LineFile,
  type ReadShortcuts,
  readContextOf,
  withFile,
} from "./chunks.ts";
import { exampleOf, LineShapes } from "./line-shapes.ts";
import { keysRead, Projection } from "./projection.ts";
import { type Reducer, reducerNamed } from "./reducer.ts";
import { defineTask } from "./threads.ts";

export interface Reduction {
  file: LineFile;
  /** Set when several files are read. */
  label: FileLabel | undefined;
  range: TimeRange;
  /** The top-level keys of `$d` that the reducer reads. */
  keys: readonly string[] | undefined;
  reducer: { name: string; module: string };
  argument: unknown;
}

export interface Reduced extends ChunkFindings {
  result: unknown;
  /** How many events the range left out for having no time. */
  untimed: number;
}

/** Runs a reducer on each chunk of a file. Only in the first chunk is a log's id known; elsewhere it is empty. */
export const REDUCE = defineTask({
  name: "reduce",
  module: import.meta.url,
  otherModules: ({ reducer }: Reduction) => [reducer.module],
  prepare(reduction: Reduction) {
    const { file, label, range } = reduction;
    const { start, parseRecord, eventOf } = prepareReducer(reduction);
    return (job: ChunkJob): Reduced =>
      withFile(file, (open) => {
        const summary = start();
        const window = new TimeWindow(range);
        let count = 0;
        const findings = open.readChunk(
          chunkOf(job, open),
          (entries) => {
            for (const entry of entries) {
              const logid = job.from === 0 ? `${label?.prefix ?? ""}${++count}` : "";
              const event = eventOf(entry, logid);
              if (window.admits(event)) summary.add(event);
            }
          },
          { parseRecord },
        );
        const outcome = newOutcome();
        window.report(outcome, true);
        const untimed = outcome.undecided.reduce((sum, { count }) => sum + count, 0);
        return { ...findings, untimed, result: summary.result() };
      });
  },
});

/** Some events of a file, wanted in another order than the file's. */
export interface Picks {
  count: number;
  /** `slots` has a place in that order for each event of the chunk, or -1 for one that is not wanted. */
  chunks: (Chunk & { firstOrdinal: number; slots: Int32Array })[];
}

/** Runs a reducer on events that a query has picked, in the query's order. */
export const REDUCE_PICKS = defineTask({
  name: "reduce picks",
  module: import.meta.url,
  otherModules: ({ reducer }: Reduction) => [reducer.module],
  prepare(reduction: Reduction) {
    const { file } = reduction;
    const { start, parseRecord, eventOf } = prepareReducer(reduction);
    return ({ count, chunks }: Picks): unknown =>
      withFile(file, (open) => {
        const summary = start();
        const events = new Array<Event | undefined>(count).fill(undefined);
        let added = 0;
        for (const { firstOrdinal, slots, ...chunk } of chunks) {
          let index = 0;
          const take = (entries: readonly Entry[]): void => {
            for (const entry of entries) {
              const slot = slots[index] ?? -1;
              if (slot >= 0) events[slot] = eventOf(entry, String(firstOrdinal + index));
              index++;
            }
          };
          if (open.readChunk(chunk, take, { parseRecord }).count !== slots.length)
            throw changedWhileRead(file.name);
          for (let event = events[added]; event; event = events[added]) {
            summary.add(event);
            events[added++] = undefined;
          }
        }
        return summary.result();
      });
  },
});

interface PreparedReducer {
  start(): ReturnType<Reducer<never, unknown>["start"]>;
  parseRecord: ReadShortcuts["parseRecord"];
  eventOf(entry: Entry, logid: string): Event;
}

function prepareReducer({
  file,
  label,
  keys,
  reducer: { name, module },
  argument,
}: Reduction): PreparedReducer {
  const reducer = reducerNamed(name);
  if (!reducer) throw new Error(`${module} defines no reducer named ${name}`);
  const readContext = readContextOf(file);
  const byShape = reducer.readsOnlyShapes && file.plan.recordsAsWritten;
  const wants = byShape ? keysRead([], "all", readContext) : keys && keysRead(keys, "all", readContext);
  return {
    start: () => reducer.start(argument as never),
    parseRecord: wants && new (byShape ? LineShapes : Projection)(wants).parse,
    eventOf(entry, logid) {
      if (entry.kind === "event") return entry;
      const event = toEvent(entry, { logid, file: label?.name });
      if (byShape) event.userData = exampleOf(entry.record);
      return event;
    },
  };
}
