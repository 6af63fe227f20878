import { type Declaration, defineGroup } from "../command.ts";
import { query } from "./query.ts";

export const commands: Declaration[] = [
  defineGroup({ path: ["dataprime"], summary: "Run, check and learn the DataPrime language" }),
  query,
];
