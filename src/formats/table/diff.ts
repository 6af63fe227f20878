import {
  type ChangeCounts,
  type RowChange,
  rowOf,
  type TableDiff,
  type TableRow,
} from "../../model/table.ts";
import type { Contents } from "./contents.ts";
import { readStaged, type StagedTable } from "./stage.ts";

/**
 * What replacing the stored rows with the staged ones would do. Rows are matched by key and cells by column name, so
 * order is no difference. Only the first `limit` changes of each kind are held.
 */
export async function diffTables(stored: Contents, staged: StagedTable, limit: number): Promise<TableDiff> {
  const { columns, index } = staged;
  const places = columns.map((name) => stored.columns.indexOf(name));
  const dropped = stored.columns.flatMap((name, at) => (columns.includes(name) ? [] : [at]));
  const counts: ChangeCounts = { added: 0, changed: 0, removed: 0, unchanged: 0 };
  const matched = new Uint8Array(index.size);
  const befores = new Map<number, TableRow>();
  const removed: RowChange[] = [];

  for await (const batch of stored.rows) {
    for (const { cells } of batch) {
      const aligned = places.map((at) => cells[at] ?? "");
      const position = index.find(aligned[0] ?? "");
      // A table that was uploaded by other means may repeat a key; only one of those rows can stay.
      if (position === undefined || matched[position]) {
        const key = aligned[0] || (cells[0] ?? "");
        if (counts.removed++ < limit)
          removed.push({ change: "removed", key, before: rowOf(stored.columns, cells), after: null });
        continue;
      }
      matched[position] = 1;
      if (index.holds(position, aligned) && dropped.every((at) => !cells[at])) counts.unchanged++;
      else if (counts.changed++ < limit) befores.set(position, rowOf(stored.columns, cells));
    }
  }
  counts.added = index.size - counts.changed - counts.unchanged;

  const changes = [
    ...(await stagedChanges(staged, matched, befores, Math.min(limit, counts.added))),
    ...removed,
  ];
  return {
    ...counts,
    columns_added: columns.filter((name) => !stored.columns.includes(name)),
    columns_removed: stored.columns.filter((name) => !columns.includes(name)),
    has_more: changes.length < counts.added + counts.changed + counts.removed,
    changes,
  };
}

/** Reads the staged rows again, only as far as the last one to be shown. */
async function stagedChanges(
  staged: StagedTable,
  matched: Uint8Array,
  befores: Map<number, TableRow>,
  additions: number,
): Promise<RowChange[]> {
  const [added, changed]: [RowChange[], RowChange[]] = [[], []];
  let position = 0;
  for await (const batch of (await readStaged(staged)).rows) {
    for (const { cells } of batch) {
      const before = befores.get(position) ?? null;
      const isNew = !matched[position++];
      if (!before && !(isNew && added.length < additions)) continue;
      const [key = "", after] = [cells[0], rowOf(staged.columns, cells)];
      (before ? changed : added).push({ change: before ? "changed" : "added", key, before, after });
    }
    if (added.length === additions && changed.length === befores.size) break;
  }
  return [...added, ...changed];
}
