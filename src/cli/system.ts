import type { Readable, Writable } from "node:stream";
import type { Environment } from "../model/runtime.ts";
import type { Instant } from "../model/time.ts";
import type { Stream } from "../output/terminal.ts";

/** The process, as far as cx uses it. */
export interface System {
  env: Environment;
  /** A function, because merely touching Node's stdin opens it. */
  stdin(): Readable & { isTTY?: boolean };
  stdout: Stream;
  stderr: Stream & Writable;
  now(): Instant;
  signal: AbortSignal;
  uninterrupted<T>(work: Promise<T>): Promise<T>;
  onExit(cleanup: () => void): void;
}
