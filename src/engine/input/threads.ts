import { fileURLToPath } from "node:url";
import { parentPort, Worker, workerData } from "node:worker_threads";
import { type Extracted, type Extraction, extract, type Stretch } from "./stretch.ts";

export interface Job {
  stretch: Stretch;
  output: string;
}

interface Work {
  role: typeof ROLE;
  /** The file of the bundle that holds this module. */
  chunk: string;
  jobs: readonly Job[];
  extraction: Extraction;
  /** Shared: the index of the next job that nobody has taken. */
  next: Int32Array;
}

const ROLE = "cx extract";

/** Each file of the bundle is a function, which Node would not call. On the main thread `src/cli/launcher.ts` does. */
const LAUNCH_WORKER = `
  require.extensions[".js"] = (module, filename) => {
    const chunk = require("node:vm").runInThisContext(require("node:fs").readFileSync(filename, "utf8"), filename);
    chunk(module, (name) => module.require(name), filename);
  };
  require(require("node:worker_threads").workerData.chunk);`;

/** Runs the jobs on this thread and `threads - 1` others. `onDone` hears of each as it ends. */
export async function extractAll(
  jobs: readonly Job[],
  extraction: Extraction,
  { threads, signal, onDone }: { threads: number; signal: AbortSignal; onDone(job: Job): void },
): Promise<Extracted[]> {
  const next = new Int32Array(new SharedArrayBuffer(4));
  const work: Work = { role: ROLE, chunk: fileURLToPath(import.meta.url), jobs, extraction, next };
  const results: Extracted[] = [];
  const workers = Array.from(
    { length: Math.min(threads, jobs.length) - 1 },
    () => new Worker(LAUNCH_WORKER, { eval: true, workerData: work, execArgv: [] }),
  );
  let failure: unknown;
  const pause = async (): Promise<void> => {
    await new Promise(setImmediate);
    signal.throwIfAborted();
    if (failure) throw failure;
  };
  try {
    await new Promise<void>((resolve, reject) => {
      let left = jobs.length;
      const record = (index: number, result: Extracted): void => {
        results[index] = result;
        onDone(jobs[index] as Job);
        if (--left === 0) resolve();
      };
      const fail = (error: unknown): void => {
        failure = error;
        reject(error);
      };
      for (const worker of workers)
        worker.on("message", ([index, result]) => record(index, result)).on("error", fail);
      take(work, record, pause).catch(fail);
    });
    return results;
  } finally {
    for (const worker of workers) void worker.terminate();
  }
}

async function take(
  { jobs, extraction, next }: Work,
  record: (index: number, result: Extracted) => void,
  pause?: () => Promise<void>,
): Promise<void> {
  for (;;) {
    const index = Atomics.add(next, 0, 1);
    const job = jobs[index];
    if (!job) return;
    record(index, await extract(job.stretch, extraction, job.output, pause));
  }
}

// This module is also the workers' program, wherever the bundler has put it. A rejection is the worker's error.
if (workerData?.role === ROLE)
  void take(workerData, (index, result) => parentPort?.postMessage([index, result]));
