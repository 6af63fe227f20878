import type { Declaration } from "../../commands/command.ts";

export const commands: Declaration[] = [];
