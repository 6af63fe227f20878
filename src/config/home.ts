import { homedir } from "node:os";
import { join } from "node:path";
import type { Environment } from "../model/runtime.ts";

/** `~/.cx`, or `$CX_HOME/.cx`. It need not exist. */
export function configFolder(env: Environment): string {
  return join(env.CX_HOME || homeFolder(env), ".cx");
}

export function homeFolder(env: Environment): string {
  try {
    return env.HOME || homedir();
  } catch {
    // A container may run as a user that has neither HOME nor a passwd entry.
    return "/nonexistent";
  }
}
