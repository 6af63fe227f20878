import type { Declaration } from "../command.ts";
import { ABSENT } from "./absent.ts";
import { api } from "./api.ts";
import { declarationsOf } from "./declarations.ts";
import { RESOURCES } from "./resources/index.ts";

export const commands: Declaration[] = [...RESOURCES.flatMap(declarationsOf), api, ...ABSENT];
