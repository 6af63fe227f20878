import { constants } from "node:os";
import { fromMillis } from "../model/time.ts";
import { run } from "./run.ts";
import type { System } from "./system.ts";

const interruption = new AbortController();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
  process.once(signal, () => {
    interruption.abort();
    process.exit(128 + constants.signals[signal]);
  });
}

// A failed write is reported to its own callback; without a listener the stream would also crash the process.
process.stdout.on("error", () => {});
process.stderr.on("error", () => {});

const cleanups: (() => void)[] = [];
process.on("exit", () => {
  for (const cleanup of cleanups.reverse()) cleanup();
});

const system: System = {
  env: process.env,
  stdin: () => process.stdin,
  stdout: process.stdout,
  stderr: process.stderr,
  now: () => fromMillis(Date.now()),
  signal: interruption.signal,
  onExit: (cleanup) => cleanups.push(cleanup),
};

// Should the work ever stall with nothing left to wait for, Node exits by itself, and that must not look like success.
process.exitCode = 1;
void run(process.argv.slice(2), system).then((code) => {
  // Leave once stderr has drained, whatever is still open: an unread stdin, or another profile's request.
  interruption.abort();
  process.stderr.write("", () => process.exit(code));
});
