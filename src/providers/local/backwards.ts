import { addFindings, type LineFile, type OpenFile, withFile } from "../../engine/input/chunks.ts";
import type { Signal } from "../../engine/input/signal.ts";
import { TimeWindow } from "../../formats/event-time.ts";
import { type Entry, toEvent } from "../../formats/log-event.ts";
import { collect, type Outcome } from "../../model/answer.ts";
import type { Event } from "../../model/row.ts";
import type { Runtime } from "../../model/runtime.ts";
import { EventPicker, type EventRequest, entriesOf } from "./events.ts";
import type { FileSet } from "./file-columns.ts";
import { fileLabelOf, type Input } from "./input.ts";
import { examine, hasCuts, lineFileOf } from "./line-file.ts";
import { mergeNewestFirst } from "./merge.ts";
import { contentSize } from "./sizes.ts";

/** Whether each file is small enough to hold, or a plain file of lines. */
export async function canReadBackwards({ inputs, sizes }: FileSet, signal: Signal): Promise<boolean> {
  for (const input of inputs) {
    if ((await contentSize(input, sizes.large)) < sizes.large) continue;
    if (await input.needsCopy()) return false;
    const { readContext, hasLines } = await examine(input, signal);
    if (!hasLines || !hasCuts(await lineFileOf(input, readContext, signal, sizes))) return false;
  }
  return true;
}

/** The events of files from their last to their first. The logs of a large file have no ids, which count from its start. */
export async function* readBackwards(
  { inputs, sizes }: FileSet,
  { signal, range, progress }: EventRequest,
  outcome: Outcome,
  runtime: Runtime,
): AsyncIterable<readonly Event[]> {
  const window = new TimeWindow(range);

  async function* eventsOf(input: Input): AsyncIterable<readonly Event[]> {
    const { readContext } = await examine(input, signal);
    const label = fileLabelOf(inputs, input);
    try {
      if ((await contentSize(input, sizes.large)) < sizes.large) {
        const batches = entriesOf(input, readContext, { signal, isAlone: !label, onRead: progress?.onRead });
        yield window.select(new EventPicker(signal, label).pick(await collect({ batches })).reverse());
        return;
      }
      const file = await lineFileOf(input, readContext, signal, sizes);
      for (let end = file.size; end > 0; ) {
        const batches: (readonly Entry[])[] = [];
        const chunk = withFile(file, (open) =>
          open.readChunk({ start: cutBefore(end, open, file), end }, (entries) => batches.push(entries)),
        );
        addFindings(readContext, chunk);
        progress?.onRead(end - chunk.start);
        end = chunk.start;
        yield window.select(
          batches.flatMap((entries) => entries.map((entry) => withoutId(entry, label?.name))).reverse(),
        );
        // Ctrl-C is noticed only on a turn of the event loop.
        await new Promise(setImmediate);
        runtime.signal.throwIfAborted();
      }
    } finally {
      readContext.checkZone(range);
      readContext.report(outcome);
    }
  }

  let sawAll = false;
  try {
    yield* mergeNewestFirst(inputs.map(eventsOf));
    sawAll = true;
  } finally {
    window.report(outcome, sawAll);
  }
}

/** A place about a chunk before `end` at which an event starts, and no container's line is unfinished. */
function cutBefore(end: number, open: OpenFile, file: LineFile): number {
  const anyCutBefore = (limit: number): number => {
    for (let position = limit - file.chunkSize; position > 0; position -= file.chunkSize) {
      const cut = open.cutAfter(position);
      if (cut !== undefined && cut < limit) return cut;
    }
    return 0;
  };
  let start = anyCutBefore(end);
  while (start > 0) {
    const earlier = anyCutBefore(start);
    if (!open.readChunk({ start: earlier, end: start }, () => {}).endsMidLine) break;
    start = earlier;
  }
  return start;
}

function withoutId(entry: Entry, file: string | undefined): Event {
  if (entry.kind === "event") return entry;
  const event = toEvent(entry, { logid: "", file });
  const { logid: _, ...metadata } = event.metadata;
  return { ...event, metadata };
}
