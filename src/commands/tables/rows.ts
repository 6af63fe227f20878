import { quoteCell } from "../../formats/table/problems.ts";
import { type Answer, answerOf, newOutcome, type Outcome } from "../../model/answer.ts";
import { UsageError } from "../../model/errors.ts";
import { plural } from "../../model/plural.ts";
import { list, type Result } from "../../model/result.ts";
import { rowOf, type TableRow } from "../../model/table.ts";
import { rowTable } from "../../output/views/reference-tables.ts";
import type { Table, TableStore } from "../../providers/tables.ts";
import { defineCommand } from "../command.ts";
import { LIMIT, SOURCE_ARGUMENTS } from "../query/arguments.ts";
import { KEYS, TABLE_ARGUMENTS } from "./arguments.ts";
import { openTable } from "./store.ts";

const DEFAULT_LIMIT = 100;
const NAMED_KEYS = 10;

export const getRows = defineCommand({
  path: ["reference-tables", "rows", "get"],
  summary: "Look rows up by their keys",
  effect: "read",
  args: { ...TABLE_ARGUMENTS, key: KEYS, redact: SOURCE_ARGUMENTS.redact },
  examples: ["cx reference-tables rows get teams checkout basket"],
  async run(flags, context) {
    const [store, table] = await openTable(flags, context);
    const outcome = newOutcome();
    const keys = [...new Set(flags.key)];
    const columns = await columnsOf(store, table);
    const found = await store.lookUp(table, keys, outcome);
    noteMissing(keys, found, outcome);
    const order = new Map(keys.map((key, index) => [key, index]));
    found.sort(([a = ""], [b = ""]) => (order.get(a) ?? 0) - (order.get(b) ?? 0));
    return showRows(
      columns,
      answerOf(
        found.map((cells) => rowOf(columns, cells)),
        outcome,
      ),
    );
  },
});

export const listRows = defineCommand({
  path: ["reference-tables", "rows", "list"],
  summary: "List a table's rows",
  effect: "read",
  args: {
    ...TABLE_ARGUMENTS,
    limit: { ...LIMIT, help: `The most rows to return (default: ${DEFAULT_LIMIT})` },
    all: { type: "boolean", help: "Every row" },
    redact: SOURCE_ARGUMENTS.redact,
  },
  examples: ["cx reference-tables rows list teams", "cx reference-tables rows list teams --all -o ndjson"],
  async run(flags, context) {
    if (flags.all && flags.limit !== undefined) throw new UsageError("give --all or --limit, not both");
    const [store, table] = await openTable(flags, context);
    const outcome = newOutcome();
    const { columns, rows } = await store.read(table, outcome);
    async function* batches(room: number): AsyncIterable<TableRow[]> {
      for await (const batch of rows) {
        yield batch.slice(0, room).map(({ cells }) => rowOf(columns, cells));
        room -= batch.length;
        if (room >= 0) continue;
        const total = table.info.row_count ?? undefined;
        const hint = `the table has ${total === undefined ? "more rows" : plural(total, "row")}; pass --all or a higher --limit`;
        Object.assign(outcome, { hasMore: true, total, hint });
        return;
      }
    }
    const limit = flags.all ? Number.POSITIVE_INFINITY : (flags.limit ?? DEFAULT_LIMIT);
    return showRows(columns, { batches: batches(limit), outcome }, flags.limit !== undefined);
  },
});

export async function columnsOf(store: TableStore, table: Table): Promise<string[]> {
  return table.info.columns ?? (await store.read(table, newOutcome())).columns;
}

export function noteMissing(keys: string[], found: string[][], outcome: Outcome): void {
  const present = new Set(found.map(([key]) => key));
  const missing = keys.filter((key) => !present.has(key)).map(quoteCell);
  if (missing.length === 0) return;
  const rest = missing.length > NAMED_KEYS ? ` and ${missing.length - NAMED_KEYS} more` : "";
  outcome.warnings.push(`no row has the key ${missing.slice(0, NAMED_KEYS).join(", ")}${rest}`);
}

function showRows(columns: string[], rows: Answer<TableRow>, limited = false): Result {
  return list(rows, { noun: "rows", limited, text: (shown, screen) => rowTable(columns, shown, screen) });
}
