import type { ChunkRecord } from "../../engine/cache/column-cache.ts";
import { addFindings } from "../../engine/input/chunks.ts";
import type { Signal } from "../../engine/input/signal.ts";
import type { ReadContext } from "../../formats/read-context.ts";
import type { Outcome } from "../../model/answer.ts";
import type { TimeRange } from "../../model/time.ts";
import { requireSignal } from "./events.ts";
import { fileLabelOf, type Input } from "./input.ts";

/** A file that has been read a chunk at a time. */
export interface ChunkedFile {
  input: Input;
  readContext: ReadContext;
  chunks: ChunkRecord[];
}

export function countOf(chunks: readonly ChunkRecord[]): number {
  return chunks.reduce((sum, { count }) => sum + count, 0);
}

export function isBounded({ start, end }: TimeRange): boolean {
  return start !== undefined || end !== undefined;
}

/** Says of files that were read in chunks what `readEvents` would have said of them. `sawAll` is false if reading stopped early. */
export function reportFiles(
  files: readonly ChunkedFile[],
  signal: Signal,
  range: TimeRange,
  outcome: Outcome,
  sawAll = true,
): void {
  const inputs = files.map(({ input }) => input);
  const times = new Map<string | undefined, { all: number; untimed: number }>();
  for (const { input, readContext, chunks } of files) {
    // Spans have no `$m.file`.
    const name = signal === "logs" ? fileLabelOf(inputs, input)?.name : undefined;
    const counts = times.get(name) ?? { all: 0, untimed: 0 };
    times.set(name, counts);
    for (const chunk of chunks) {
      addFindings(readContext, chunk);
      counts.all += chunk.count;
      counts.untimed += chunk.untimed;
    }
    readContext.conclude(input.options.format, "");
    readContext.checkZone(range);
    readContext.report(outcome);
  }
  for (const [file, { all, untimed: count }] of isBounded(range) ? times : []) {
    if (count > 0)
      outcome.undecided.push({
        field: "time",
        by: "range",
        file,
        count,
        atLeast: !sawAll,
        wholeFile: count === all,
      });
  }
  const counts = files.flatMap(({ chunks }) =>
    chunks.map(({ count, passedOver }) => ({ picked: count, passedOver })),
  );
  if (sawAll) requireSignal(inputs, signal, counts);
}
