import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { afterAll } from "vitest";

export const ROOT = resolve(import.meta.dirname, "../..");
export const CX = join(ROOT, "dist/cx.js");
/** The Node that runs the built command. */
export const NODE = process.env.CX_TEST_NODE ?? process.execPath;

const folders: string[] = [];
afterAll(() => {
  for (const path of folders) rmSync(path, { recursive: true, force: true });
});

/** A temporary folder holding these files, removed after the test file. */
export function folder(files: Record<string, string | Uint8Array> = {}) {
  const root = mkdtempSync(join(tmpdir(), "cx-test-"));
  folders.push(root);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

export interface RunOptions {
  /** The whole environment besides PATH. HOME is a missing folder unless given. */
  env?: Record<string, string | undefined>;
  stdin?: string | Uint8Array;
  cwd?: string;
}

export interface Run {
  /** As a shell reports it: 128 plus the number of a signal that ended the command. */
  code: number;
  signal: string | null;
  stdout: string;
  stderr: string;
  /** Stdout, parsed. */
  json: ReturnType<typeof JSON.parse>;
}

/** Starts the built command, for tests that watch it or signal it. */
export function start(args: string[], { env, stdin, cwd = ROOT }: RunOptions = {}) {
  const child = spawn(NODE, [CX, ...args], {
    cwd,
    env: { PATH: process.env.PATH, HOME: join(tmpdir(), "cx-test-no-home"), ...env },
  });
  const seen = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      seen[name] += text;
    });
  }
  child.stdin.on("error", () => {}).end(stdin);
  const done = new Promise<Run>((finish) => {
    child.on("close", (code, signal) => {
      const run = { code: code ?? 128 + constants.signals[signal], signal, ...seen };
      finish(Object.defineProperty(run, "json", { get: () => parse(run) }) as Run);
    });
  });
  return { child, seen, done };
}

function parse(run: Omit<Run, "json">) {
  try {
    return JSON.parse(run.stdout);
  } catch {
    throw new Error(`stdout is not JSON (exit ${run.code})\n${run.stdout.slice(0, 500)}\n${run.stderr}`);
  }
}

/** Runs the built command to its end. */
export function cx(args: string[], options?: RunOptions) {
  return start(args, options).done;
}
