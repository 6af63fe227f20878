import { spawn } from "node:child_process";
import { once } from "node:events";
import { stripVTControlCharacters } from "node:util";
import { expect, onTestFinished } from "vitest";
import { shellQuote } from "../../src/model/shell.ts";
import { lacksProgram } from "./requirements.ts";

export const DOWN = "\x1b[B";

/** It takes util-linux's `script`; the BSD one has other flags. */
export function lacksPty() {
  return process.platform !== "linux" || lacksProgram("script");
}

/** Runs a program on a real terminal, and plays the person at it. */
export function pty(command: string[], env: Record<string, string | undefined>, cwd?: string) {
  const line = `stty cols 200 rows 50; exec ${command.map(shellQuote).join(" ")}`;
  const child = spawn("script", ["-qefc", line, "/dev/null"], {
    cwd,
    env: { PATH: process.env.PATH, TERM: "xterm", ...env },
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  let raw = "";
  let read = 0;
  child.stdout.setEncoding("utf8").on("data", (text) => {
    raw += text;
  });
  const screen = () => stripVTControlCharacters(raw);
  const type = (keys: string) => void child.stdin.write(keys);
  /** Waits for text that has not been waited for yet. */
  async function shows(pattern: RegExp) {
    await expect.poll(() => screen().slice(read), { timeout: 30_000 }).toMatch(pattern);
    const match = pattern.exec(screen().slice(read));
    read += (match?.index ?? 0) + (match?.[0].length ?? 0);
    return match?.[1] ?? match?.[0] ?? "";
  }
  return {
    screen,
    shows,
    type,
    answer: async (question: RegExp, keys: string) => shows(question).then(() => type(keys)),
    code: once(child, "close").then(([code]) => code),
  };
}
