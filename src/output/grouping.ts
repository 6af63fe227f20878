import { type Json, type JsonObject, stringifyJson } from "../model/json.ts";
import { type Leaf, leavesOf, objectOf } from "./leaves.ts";

/** A leaf, shared by every row that holds the same value in the same place. Costs are estimated tokens. */
interface Cell extends Leaf {
  column: number;
  keyCost: number;
  valueCost: number;
}

interface Line {
  position: number;
  cells: Cell[];
}

/** Splitting further saves little, and each level looks at every cell once for each candidate column. */
const MAX_SPLITS = 4;
const MAX_CANDIDATES = 12;
const GROUP_COST = 14;
const POSITION_COST = 3;
/** A line break, its indentation and a colon. */
const LINE_COST = 3;

/**
 * Says once what rows share. Each row is exactly the deep merge of `common`, its group's `common` and its own
 * entry, because the three hold different leaves of it.
 */
export function groupEvents(rows: readonly JsonObject[]): JsonObject {
  const { common, lines } = hoist(toLines(rows));
  const groups = partition(lines, shapeOf).flatMap((alike) => split(alike, MAX_SPLITS));
  const ungrouped = groups.length <= 1 || sum(groups, groupCost) >= entriesCost(lines, false);
  const head = common.length > 0 ? { common: objectOf(common) } : undefined;
  if (ungrouped) return { ...head, events: lines.map(({ cells }) => objectOf(cells)) };
  return { ...head, groups: groups.sort(byFirstPosition).map(writeGroup) };
}

function writeGroup(group: Line[]): Json {
  const { common, lines } = hoist(group);
  const events = lines.map(({ position, cells }) => ({ i: position, ...objectOf(cells) }));
  return common.length > 0 ? { common: objectOf(common), events } : { events };
}

function toLines(rows: readonly JsonObject[]): Line[] {
  const columns = new Map<string, { column: number; cells: Map<string, Cell> }>();
  const intern = ({ keys, value }: Leaf): Cell => {
    const [path, text] = [JSON.stringify(keys), stringifyJson(value)];
    const known = columns.get(path) ?? { column: columns.size, cells: new Map<string, Cell>() };
    const cell = known.cells.get(text) ?? {
      keys,
      value,
      column: known.column,
      keyCost: tokensIn(keys.at(-1) ?? "") + keys.length / 2,
      valueCost: tokensIn(text.replace(/^"|"$/g, "")),
    };
    columns.set(path, known);
    known.cells.set(text, cell);
    return cell;
  };
  return rows.map((row, position) => ({ position, cells: leavesOf(row).map(intern) }));
}

/** Close enough to a BPE tokenizer to choose between layouts. */
function tokensIn(text: string): number {
  return text.match(/[A-Za-z]{1,7}|\d{1,3}|[^\w\s]{1,2}/g)?.length ?? 1;
}

function hoist(lines: Line[]): { common: Cell[]; lines: Line[] } {
  if (lines.length < 2) return { common: [], lines };
  const counts = new Map<Cell, number>();
  for (const { cells } of lines) for (const cell of cells) counts.set(cell, (counts.get(cell) ?? 0) + 1);
  const isShared = (cell: Cell): boolean => counts.get(cell) === lines.length;
  return {
    common: [...counts.keys()].filter(isShared),
    lines: lines.map(({ position, cells }) => ({ position, cells: cells.filter((cell) => !isShared(cell)) })),
  };
}

/** Rows of one shape make a table, unless a cell holds an array or an empty object. */
function shapeOf({ cells }: Line): string {
  return cells
    .map((cell) => `${cell.column}${isScalar(cell) ? "" : "*"}`)
    .sort()
    .join();
}

function isScalar({ value }: Cell): boolean {
  return typeof value !== "object" || value === null;
}

/** Splits rows of one shape by the column whose values, said once a group, save the most. */
function split(lines: Line[], depth: number): Line[][] {
  if (depth === 0 || lines.length < 4) return [lines];
  let best = { parts: [lines], cost: groupCost(lines) };
  for (const column of candidateColumns(lines)) {
    const parts = poolSmall(partition(lines, ({ cells }) => cells.find((cell) => cell.column === column)));
    const cost = sum(parts, groupCost);
    if (cost < best.cost) best = { parts, cost };
  }
  return best.parts.length === 1 ? [lines] : best.parts.flatMap((part) => split(part, depth - 1));
}

/** The columns that repeat the most tokens. */
function candidateColumns(lines: Line[]): number[] {
  const repeated = new Map<number, number>();
  const seen = new Set<Cell>();
  for (const { cells } of hoist(lines).lines) {
    for (const cell of cells) {
      const saving = cell.valueCost + (isScalar(cell) ? 1 : cells.length * LINE_COST);
      if (seen.has(cell)) repeated.set(cell.column, (repeated.get(cell.column) ?? 0) + saving);
      seen.add(cell);
    }
  }
  const ranked = [...repeated].sort(([, a], [, b]) => b - a);
  return ranked.slice(0, MAX_CANDIDATES).map(([column]) => column);
}

/** A value that comes once or twice does not pay for a group of its own. */
function poolSmall(parts: Line[][]): Line[][] {
  const rest = parts.filter((part) => part.length < 3).flat();
  const large = parts.filter((part) => part.length >= 3);
  return rest.length > 0 ? [...large, rest.sort((a, b) => a.position - b.position)] : large;
}

function groupCost(group: Line[]): number {
  const { common, lines } = hoist(group);
  return GROUP_COST + listCost(common) + entriesCost(lines, true) + POSITION_COST * lines.length;
}

function entriesCost(lines: Line[], sameShape: boolean): number {
  const [first] = lines;
  const tabular = first?.cells.every(isScalar) && (sameShape || partition(lines, shapeOf).length === 1);
  if (!first || !tabular) return sum(lines, ({ cells }) => listCost(cells));
  const header = sum(first.cells, (cell) => cell.keyCost + 1);
  return header + sum(lines, ({ cells }) => sum(cells, (cell) => cell.valueCost + 1));
}

function listCost(cells: Cell[]): number {
  return sum(cells, (cell) => cell.keyCost + cell.valueCost + LINE_COST);
}

function partition<K>(lines: Line[], keyOf: (line: Line) => K): Line[][] {
  const parts = new Map<K, Line[]>();
  for (const line of lines) {
    const key = keyOf(line);
    const part = parts.get(key) ?? [];
    part.push(line);
    parts.set(key, part);
  }
  return [...parts.values()];
}

function byFirstPosition([a]: Line[], [b]: Line[]): number {
  return (a?.position ?? 0) - (b?.position ?? 0);
}

function sum<T>(items: readonly T[], amount: (item: T) => number): number {
  return items.reduce((total, item) => total + amount(item), 0);
}
