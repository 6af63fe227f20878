import { groupBy } from "../analysis/grouping.ts";
import { isObject, type Json, type JsonObject, stringifyJson } from "../model/json.ts";
import { type Leaf, objectOf } from "./leaves.ts";

/** A leaf, shared by every row that holds the same value in the same place. Costs are estimated tokens. */
interface Cell extends Leaf {
  column: number;
  scalar: boolean;
  keyCost: number;
  valueCost: number;
  /** How many rows hold it. */
  rows: number;
  /** The last count of distinct cells that met it. */
  countedIn: object | undefined;
}

/** A row's cells. Lines of one shape hold their columns in the same order. */
interface Line {
  position: number;
  cells: Cell[];
}

/** Deeper groups save few tokens, and each level must estimate the cost of every candidate column. */
const MAX_SPLITS = 4;
const MAX_CANDIDATES = 6;
const GROUP_COST = 10;
const POSITION_COST = 3;
/** The tokens of a line break, its indentation and a colon. */
const LINE_COST = 4;

/**
 * Moves the values that rows share into `common` objects. Each row is exactly the deep merge of `common`, its group's
 * `common` and its own entry, because the three hold different leaves of it.
 */
export function groupEvents(rows: readonly JsonObject[]): JsonObject {
  const all = toLines(rows);
  const isCommon = (cell: Cell): boolean => all.length > 1 && cell.rows === all.length;
  const common = all[0]?.cells.filter(isCommon) ?? [];
  const lines = all.map(({ position, cells }) => ({
    position,
    cells: cells.filter((cell) => !isCommon(cell)),
  }));
  const groups = byShape(lines).flatMap((alike) => split(alike, MAX_SPLITS));
  const head = common.length > 0 ? { common: objectOf(common) } : undefined;
  const listedCost = (): number => sum(lines, ({ cells }) => sum(cells, listCost));
  if (groups.length > 1 && sum(groups, groupCost) < listedCost()) {
    return { ...head, groups: groups.sort(byFirstPosition).map(writeGroup) };
  }
  return { ...head, events: lines.map(({ cells }) => objectOf(cells)) };
}

function writeGroup(lines: Line[]): Json {
  const first = lines[0]?.cells ?? [];
  const isShared = first.map((cell, index) =>
    lines.length > 1 ? lines.every(({ cells }) => cells[index] === cell) : isHoistedAlone(cell),
  );
  const common = first.filter((_, index) => isShared[index]);
  const events = lines.map(({ position, cells }) =>
    objectOf(
      cells.filter((_, index) => !isShared[index]),
      { i: position },
    ),
  );
  return common.length > 0 ? { common: objectOf(common), events } : { events };
}

/** A place in the rows, the places under it, and the values seen there. */
interface Place {
  column: number;
  keys: string[];
  keyCost: number;
  below: Map<string, Place>;
  scalars: Map<Json, Cell>;
  /** Arrays and empty objects, by their JSON. */
  others: Map<Json, Cell>;
}

function toLines(rows: readonly JsonObject[]): Line[] {
  let columns = 0;
  const newPlace = (keys: string[]): Place => ({
    column: columns++,
    keys,
    keyCost: tokensIn(keys.at(-1) ?? "") + keys.length / 2,
    below: new Map(),
    scalars: new Map(),
    others: new Map(),
  });
  function collect(object: JsonObject, place: Place, cells: Cell[]): Cell[] {
    const before = cells.length;
    for (const key in object) {
      const value = object[key] ?? null;
      const inner = place.below.get(key) ?? store(place.below, key, newPlace([...place.keys, key]));
      if (isObject(value)) collect(value, inner, cells);
      else cells.push(cellAt(inner, value));
    }
    if (cells.length === before) cells.push(cellAt(place, object));
    return cells;
  }
  const root = newPlace([]);
  return rows.map((row, position) => ({ position, cells: collect(row, root, []) }));
}

/** The one cell for this value in this place, counted for one more row. */
function cellAt(place: Place, value: Json): Cell {
  const scalar = typeof value !== "object" || value === null;
  const known = scalar ? place.scalars : place.others;
  const identity = scalar ? value : stringifyJson(value);
  let cell = known.get(identity);
  if (!cell) {
    const { keys, column, keyCost } = place;
    const valueCost = tokensIn(String(identity));
    cell = { keys, value, scalar, column, keyCost, valueCost, rows: 0, countedIn: undefined };
    known.set(identity, cell);
  }
  cell.rows++;
  return cell;
}

/** Estimates tokens, closely enough to choose between layouts. */
function tokensIn(text: string): number {
  const sample = text.slice(0, 1000);
  const tokens = sample.match(/[A-Za-z]{1,7}|\d{1,3}|[^\w\s]{1,2}/g)?.length ?? 1;
  return text === sample ? tokens : (tokens * text.length) / sample.length;
}

/** A lone row shares nothing, but with its arrays moved out of the way the rest of it is a table. */
function isHoistedAlone({ scalar }: Cell): boolean {
  return !scalar;
}

/**
 * The rows that have the same columns, each with its cells in the order of the first. They make a table, unless a cell
 * holds an array or an empty object.
 */
function byShape(lines: Line[]): Line[][] {
  const shapes = new Map<string, Line[]>();
  let last: Line[] = [];
  for (const line of lines) {
    if (last[0] && haveSameColumns(line.cells, last[0].cells)) {
      last.push(line);
      continue;
    }
    const columns = line.cells.map(({ column, scalar }) => (scalar ? column : -column));
    const shape = new Int32Array(columns).sort().join();
    last = shapes.get(shape) ?? store(shapes, shape, []);
    last.push(last[0] ? inOrderOf(last[0], line) : line);
  }
  return [...shapes.values()];
}

function haveSameColumns(cells: Cell[], others: Cell[]): boolean {
  const isSame = (cell: Cell, index: number): boolean =>
    cell.column === others[index]?.column && cell.scalar === others[index].scalar;
  return cells.length === others.length && cells.every(isSame);
}

function inOrderOf(first: Line, line: Line): Line {
  if (haveSameColumns(line.cells, first.cells)) return line;
  const byColumn = new Map(line.cells.map((cell) => [cell.column, cell]));
  return { position: line.position, cells: first.cells.map(({ column }) => byColumn.get(column) as Cell) };
}

/** Splits rows of one shape by the column whose values, said once a group, save the most. */
function split(lines: Line[], depth: number): Line[][] {
  if (depth === 0 || lines.length < 4) return [lines];
  let best = { parts: [lines], cost: groupCost(lines) };
  for (const index of candidateColumns(lines)) {
    const parts = poolSmall(partition(lines, ({ cells }) => cells[index]));
    const cost = sum(parts, groupCost);
    if (cost < best.cost) best = { parts, cost };
  }
  return best.parts.length === 1 ? [lines] : best.parts.flatMap((part) => split(part, depth - 1));
}

/** The columns that repeat the most tokens. */
function candidateColumns(lines: Line[]): number[] {
  const savings = (lines[0]?.cells ?? []).map(({ scalar, valueCost }, index, all) => {
    const size = distinctCells(lines, index);
    const each = valueCost + (scalar ? 1 : all.length * LINE_COST);
    return { index, saving: size === 1 ? 0 : (lines.length - size) * each - size * GROUP_COST };
  });
  const ranked = savings.filter(({ saving }) => saving > 0).sort((a, b) => b.saving - a.saving);
  return ranked.slice(0, MAX_CANDIDATES).map(({ index }) => index);
}

function distinctCells(lines: Line[], index: number): number {
  const count = { size: 0 };
  for (let row = 0; row < lines.length; row++) {
    const cell = (lines[row] as Line).cells[index] as Cell;
    if (cell.countedIn !== count) count.size++;
    cell.countedIn = count;
  }
  return count.size;
}

/** A group for a value that occurs once or twice would cost more tokens than it saves. */
function poolSmall(parts: Line[][]): Line[][] {
  const rest = parts.filter((part) => part.length < 3).flat();
  const large = parts.filter((part) => part.length >= 3);
  return rest.length > 0 ? [...large, rest.sort((a, b) => a.position - b.position)] : large;
}

function groupCost(lines: Line[]): number {
  let fixed = GROUP_COST + POSITION_COST * lines.length;
  let asTable = 0;
  let asList = 0;
  const first = lines[0]?.cells ?? [];
  for (let index = 0; index < first.length; index++) {
    const cell = first[index] as Cell;
    let values = 0;
    let isShared = lines.length > 1 || isHoistedAlone(cell);
    // This is the hottest loop of a short command, which ends before V8 would have optimised a callback.
    for (let row = 0; row < lines.length; row++) {
      const own = (lines[row] as Line).cells[index] as Cell;
      values += own.valueCost;
      isShared &&= own === cell;
    }
    if (isShared) fixed += listCost(cell);
    else {
      asTable += cell.scalar ? cell.keyCost + 1 + values + lines.length : Number.POSITIVE_INFINITY;
      asList += values + (cell.keyCost + LINE_COST) * lines.length;
    }
  }
  return fixed + Math.min(asTable, asList);
}

function listCost({ keyCost, valueCost }: Cell): number {
  return keyCost + valueCost + LINE_COST;
}

function partition<K>(lines: Line[], keyOf: (line: Line) => K): Line[][] {
  return [...groupBy(lines, keyOf).values()];
}

function store<K, V>(map: Map<K, V>, key: K, value: V): V {
  map.set(key, value);
  return value;
}

function byFirstPosition([a]: Line[], [b]: Line[]): number {
  return (a?.position ?? 0) - (b?.position ?? 0);
}

function sum<T>(items: readonly T[], amount: (item: T) => number): number {
  let total = 0;
  for (let index = 0; index < items.length; index++) total += amount(items[index] as T);
  return total;
}
