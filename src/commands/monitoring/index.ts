import type { Declaration } from "../command.ts";
import { databaseCommands } from "./databases.ts";
import { streamCommands } from "./streams.ts";

export const commands: Declaration[] = [...databaseCommands, ...streamCommands];
