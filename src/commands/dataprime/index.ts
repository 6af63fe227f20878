import { type Declaration, defineGroup } from "../command.ts";
import { check } from "./check.ts";
import { list } from "./list.ts";
import { query } from "./query.ts";
import { show } from "./show.ts";

export const commands: Declaration[] = [
  defineGroup({ path: ["dataprime"], summary: "Run, check and learn the DataPrime language" }),
  query,
  check,
  list,
  show,
];
