import { isObject, type Json, type JsonObject, setKey } from "../model/json.ts";
import { quote } from "../model/keypath.ts";

/** A value with no keys under it (a scalar, an array or an empty object) and the keys that lead to it. */
export interface Leaf {
  keys: string[];
  value: Json;
}

export function leavesOf(value: Json, keys: string[] = [], leaves: Leaf[] = []): Leaf[] {
  const before = leaves.length;
  if (isObject(value)) for (const key in value) leavesOf(value[key] ?? null, keys.concat(key), leaves);
  if (leaves.length === before) leaves.push({ keys, value });
  return leaves;
}

/** The object whose leaves these are. They are added to `root`. */
export function objectOf(leaves: readonly Leaf[], root: JsonObject = {}): JsonObject {
  for (let index = 0; index < leaves.length; index++) {
    const { keys, value } = leaves[index] as Leaf;
    let parent = root;
    for (let depth = 0; depth < keys.length - 1; depth++) {
      const key = keys[depth] as string;
      if (!Object.hasOwn(parent, key) || !isObject(parent[key])) setKey(parent, key, {});
      parent = parent[key] as JsonObject;
    }
    setKey(parent, keys[keys.length - 1] ?? "", value);
  }
  return root;
}

const NEEDS_BRACKETS = /^$|[.[]/;

/** A column name. Brackets keep the key `a.b` apart from `b` inside `a`. */
export function labelOf(keys: readonly string[]): string {
  return keys.reduce(childLabel, "");
}

export function childLabel(parent: string, key: string): string {
  if (NEEDS_BRACKETS.test(key)) return `${parent}[${quote(key)}]`;
  return parent ? `${parent}.${key}` : key;
}

/** A row's leaves by column name. A row that is not an object has the one column `value`. */
export function cellsOf(row: Json): Map<string, Json> {
  if (!isObject(row)) return new Map([["value", row]]);
  return new Map(
    leavesOf(row).flatMap(({ keys, value }) => (keys.length > 0 ? [[labelOf(keys), value]] : [])),
  );
}

/** Every column of these rows, in order of first appearance. */
export function columnNames(rows: readonly Map<string, Json>[]): string[] {
  const names = new Set<string>();
  for (const row of rows) for (const name of row.keys()) names.add(name);
  return [...names];
}
