import { constants } from "node:os";
import { fromMillis } from "../model/time.ts";
import { run } from "./run.ts";
import type { System } from "./system.ts";

const GRACE_MILLIS = 5000;

const interruption = new AbortController();
const cleanups: (() => void)[] = [];
const unfinished = new Set<Promise<unknown>>();

/** Stops all work, once that which must not be cut off has had a moment to finish. */
function stop(then: () => void): void {
  const now = (): void => {
    interruption.abort();
    then();
  };
  if (unfinished.size === 0) now();
  else
    void Promise.race([
      Promise.allSettled(unfinished),
      new Promise((late) => setTimeout(late, GRACE_MILLIS)),
    ]).then(now);
}

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
  // Dying of the signal, where an exit code would not, ends a shell's loop and does not wait for a busy DuckDB.
  const die = (): void => {
    process.emit("exit", 128 + constants.signals[signal]);
    process.removeAllListeners(signal).kill(process.pid, signal);
  };
  process.on(signal, () => stop(die));
}
// A write past a file size limit then fails like any other; unheard, the lock library would die of the signal.
if ("SIGXFSZ" in constants.signals) process.on("SIGXFSZ", () => {});
process.on("exit", () => {
  for (const cleanup of cleanups.reverse()) cleanup();
});

// A failed write is reported to its own callback; without a listener the stream would also crash the process.
process.stdout.on("error", () => {});
process.stderr.on("error", () => {});

const system: System = {
  env: process.env,
  stdin: () => process.stdin,
  stdout: process.stdout,
  stderr: process.stderr,
  now: () => fromMillis(Date.now()),
  signal: interruption.signal,
  onExit: (cleanup) => cleanups.push(cleanup),
  uninterrupted(work) {
    unfinished.add(work);
    return work.finally(() => unfinished.delete(work));
  },
};

// Should the work ever stall with nothing left to wait for, Node exits by itself, and that must not look like success.
process.exitCode = 1;
void run(process.argv.slice(2), system).then((code) => {
  // Leave once stderr has drained, whatever is still open: an unread stdin, or another profile's request.
  stop(() => process.stderr.write("", () => process.exit(code)));
});
