import { isAggregation } from "./calls.ts";
import type { Expression, Item } from "./syntax.ts";

export interface NamedItem {
  expression: Expression;
  /** Where in `$d` the item lands. Empty for an item that is the whole document. */
  keys: string[];
}

/** Gives each item of one result its place: its alias, or a default name that no other item has. */
export function nameItems(items: readonly Item[]): NamedItem[] {
  const taken = new Set(items.flatMap(({ alias }) => (alias ? [JSON.stringify(alias.keys)] : [])));
  return items.map(({ expression, alias }) => {
    if (alias) return { expression, keys: alias.keys };
    const natural = naturalName(expression);
    const stem = natural ?? ["_expr"];
    let keys = natural ?? numbered(stem, 0);
    for (let suffix = 1; keys.length > 0 && taken.has(JSON.stringify(keys)); suffix++)
      keys = numbered(stem, suffix);
    taken.add(JSON.stringify(keys));
    return { expression, keys };
  });
}

/** `multigroupby` numbers every default name, and its sets share the columns that they name alike. */
export function nameGroupingSets(
  sets: readonly Item[][],
  aggregates: readonly Item[],
): { sets: NamedItem[][]; aggregates: NamedItem[] } {
  return {
    sets: sets.map(nameItems),
    aggregates: aggregates.map(({ expression, alias }, index) => ({
      expression,
      keys: alias?.keys ?? numbered(naturalName(expression) ?? ["_expr"], index),
    })),
  };
}

export function naturalName(expression: Expression): string[] | undefined {
  if (expression.kind === "cast") return naturalName(expression.operand);
  if (expression.kind === "call") return isAggregation(expression) ? [`_${expression.name}`] : undefined;
  if (expression.kind !== "keypath") return undefined;
  const { root, keys } = expression;
  if (root !== "$d" && keys.length === 0) return [root];
  return keys.every((key) => typeof key === "string") ? keys : undefined;
}

function numbered(keys: string[], suffix: number): string[] {
  return keys.with(-1, `${keys.at(-1)}${suffix}`);
}
