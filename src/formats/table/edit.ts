import { cellIn, type RowChange, rowOf, type TableDiff, type TableRow } from "../../model/table.ts";
import type { CsvRow } from "../csv.ts";
import type { Contents } from "./contents.ts";

/** By key: the cells to set, the key's own among them, or null to delete the row. Other cells keep their values. */
export type RowEdits = ReadonlyMap<string, TableRow | null>;

/** The table after the edits. Rows keep their places, and new ones go last. */
export function applyEdits({ columns, rows }: Contents, edits: RowEdits): Contents {
  async function* edited(): AsyncIterable<CsvRow[]> {
    const fresh = new Map(edits);
    let lastLine = 1;
    for await (const batch of rows) {
      lastLine = batch.at(-1)?.line ?? lastLine;
      yield batch.flatMap((row) => {
        const [key = ""] = row.cells;
        const edit = edits.get(key);
        if (edit === undefined) return [row];
        fresh.delete(key);
        return edit ? [{ line: row.line, cells: merged(columns, row.cells, edit) }] : [];
      });
    }
    yield [...fresh.values()].flatMap((edit) =>
      edit ? [{ line: ++lastLine, cells: merged(columns, [], edit) }] : [],
    );
  }
  return { columns, rows: edited() };
}

/** What the edits would do, given the stored rows that have their keys. */
export function diffOfEdits(columns: string[], stored: string[][], edits: RowEdits): TableDiff {
  const byKey = new Map(stored.map((cells) => [cells[0], cells]));
  const changes = [...edits].flatMap(([key, edit]): RowChange[] => {
    const cells = byKey.get(key);
    const before = cells ? rowOf(columns, cells) : null;
    const after = edit && rowOf(columns, merged(columns, cells ?? [], edit));
    if (columns.every((name) => cellIn(before, name) === cellIn(after, name))) return [];
    return [{ change: !before ? "added" : after ? "changed" : "removed", key, before, after }];
  });
  const count = (kind: RowChange["change"]): number => changes.filter(({ change }) => change === kind).length;
  const [added, changed, removed] = [count("added"), count("changed"), count("removed")];
  const unchanged = byKey.size - changed - removed;
  return {
    added,
    changed,
    removed,
    unchanged,
    columns_added: [],
    columns_removed: [],
    has_more: false,
    changes,
  };
}

/** The rows with these keys, for a store that can only give all of them. */
export async function scanFor({ rows }: Contents, keys: readonly string[]): Promise<string[][]> {
  const wanted = new Set(keys);
  const found: string[][] = [];
  for await (const batch of rows)
    for (const { cells } of batch) if (wanted.has(cells[0] ?? "")) found.push(cells);
  return found;
}

function merged(columns: string[], cells: string[], edit: TableRow): string[] {
  return columns.map((name, at) => (Object.hasOwn(edit, name) ? cellIn(edit, name) : (cells[at] ?? "")));
}
