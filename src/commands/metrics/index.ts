import type { Declaration } from "../command.ts";

export const commands: Declaration[] = [];
