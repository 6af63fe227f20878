import { ChunkJobs } from "../../engine/input/chunk-jobs.ts";
import { REDUCE } from "../../engine/input/reduce.ts";
import type { Reducer } from "../../engine/input/reducer.ts";
import type { Signal } from "../../engine/input/signal.ts";
import { canUseScratch } from "../../engine/scratch.ts";
import type { Outcome } from "../../model/answer.ts";
import type { Query } from "../../model/query.ts";
import type { Runtime } from "../../model/runtime.ts";
import type { FileSet } from "./file-columns.ts";
import { type ChunkedFile, reportFiles } from "./file-report.ts";
import { fileLabelOf } from "./input.ts";
import { examine, hasCuts, lineFileOf } from "./line-file.ts";
import { Progress } from "./progress.ts";
import { areLarge, withLargeChunks } from "./sizes.ts";

/** Whether threads can go through all these files, and would be faster than one reader. */
export async function canReduceOnThreads(
  { inputs, sizes }: FileSet,
  signal: Signal,
  runtime: Runtime,
): Promise<boolean> {
  if (!(await areLarge(inputs, sizes)) || !canUseScratch(runtime)) return false;
  for (const input of inputs) {
    const { readContext, hasLines, lacksSignal } = await examine(input, signal);
    if (!lacksSignal && !(hasLines && hasCuts(await lineFileOf(input, readContext, signal, sizes))))
      return false;
  }
  return true;
}

/** A reducer's result for each chunk of each file, in their order. */
export async function* reduceOnThreads<Argument, Result>(
  { inputs, sizes }: FileSet,
  { signal, range, keys }: Pick<Query, "range" | "keys"> & { signal: Signal },
  [{ name, module }, argument]: [Reducer<Argument, Result>, Argument],
  outcome: Outcome,
  runtime: Runtime,
): AsyncIterable<Result[]> {
  const { onRead } = new Progress(inputs, runtime);
  const files: ChunkedFile[] = [];
  let sawAll = false;
  try {
    for (const input of inputs) {
      const { readContext, lacksSignal } = await examine(input, signal);
      const read: ChunkedFile = { input, readContext, chunks: [] };
      files.push(read);
      if (lacksSignal) {
        read.chunks.push({
          start: 0,
          end: 0,
          count: 0,
          passedOver: 1,
          untimed: 0,
          seen: [],
          warnings: [],
          gaps: [],
        });
        continue;
      }
      const file = await lineFileOf(input, readContext, signal, withLargeChunks(sizes));
      const setting = {
        file,
        label: fileLabelOf(inputs, input),
        range,
        keys,
        reducer: { name, module },
        argument,
      };
      const jobs = new ChunkJobs(REDUCE, setting, [{ file, start: 0 }], runtime.signal);
      try {
        for await (const { result: reduced } of jobs.results()) {
          const { result, ...chunk } = reduced;
          read.chunks.push(chunk);
          onRead(((chunk.end - chunk.start) * (input.size ?? file.size)) / file.size);
          yield [result as Result];
        }
      } finally {
        jobs.close();
      }
    }
    sawAll = true;
  } finally {
    reportFiles(files, signal, range, outcome, sawAll);
  }
}
