import { type Declaration, defineGroup } from "../command.ts";
import { diff } from "./diff.ts";
import { deleteRows, upsertRows } from "./edit-rows.ts";
import { exportTable, getTable, listTables } from "./read.ts";
import { getRows, listRows } from "./rows.ts";
import { validate } from "./validate.ts";
import { create, remove, update } from "./write.ts";

export const commands: Declaration[] = [
  defineGroup({
    path: ["reference-tables"],
    summary: "Keep lookup tables on Coralogix, Datadog or this machine",
  }),
  listTables,
  getTable,
  create,
  update,
  remove,
  exportTable,
  validate,
  diff,
  defineGroup({ path: ["reference-tables", "rows"], summary: "Read and edit single rows of a table" }),
  getRows,
  listRows,
  upsertRows,
  deleteRows,
];
