import type { ARRAY_FUNCTIONS } from "../../dataprime/catalogue/arrays.ts";
import {
  filterList,
  joinList,
  mapList,
  type Operand,
  type Sql,
  share,
  sqlList,
  withoutJsonNull,
} from "../sql.ts";
import { matchKey, sortKeys } from "../values/compare.ts";
import { convert, fromJson, toElement, toText } from "../values/convert.ts";
import { commonShape, json, type Shape, shaped, type Value } from "../values/value.ts";
import { type Implementations, whole } from "./implementation.ts";
import { split } from "./strings.ts";

export const ARRAYS: Implementations<typeof ARRAY_FUNCTIONS> = {
  arrayLength: (array) => `len(${array})`,
  cardinality: (array) => `list_unique(${keysOf(array)})`,
  isEmpty: (array) => `len(${array}) = 0`,
  arrayContains: (array, element) => `list_contains(${keysOf(array)}, ${keyOf(element)})`,
  inArray: (element, array) => `list_contains(${keysOf(array)}, ${keyOf(element)})`,
  arrayAppend: (array, element) => like([array, arrayOf([element])], `(${array} || ${arrayOf([element])})`),
  arrayConcat: (...arrays) => like(arrays, `flatten(${sqlList(arrays)})`),
  arrayInsertAt: (array, position, value) => splice(array, position, 0, [value]),
  arrayRemove: (array, element) =>
    like(
      [array],
      share(keyOf(element), (key) => filterList(array, (each) => `${keyOf(json(each))} <> ${key}`)),
    ),
  arrayRemoveAt: (array, position) => splice(array, position, 1, []),
  arrayReplaceAll(array, value, newValue) {
    const replaced = share(keyOf(value), (key) =>
      share(toElement(newValue), (fresh) =>
        mapList(array, (each) => `CASE WHEN ${keyOf(json(each))} = ${key} THEN ${fresh} ELSE ${each} END`),
      ),
    );
    return like([array, arrayOf([newValue])], replaced);
  },
  arrayReplaceAt: (array, position, value) => splice(array, position, 1, [value]),
  arraySort(array, descending?: Value, nullsFirst?: Value) {
    const sorted = share(array, (list) => {
      const present = share(
        filterList(list, (each) => `${each} <> 'null'`),
        (values) => {
          const keys = mapList(values, (each) => `row(${sortKeys(fromJson(each, array.details.element))})`);
          return `list_select(${values}, list_grade_up(${keys}, '${descending?.details.literal ? "DESC" : "ASC"}'))`;
        },
      );
      const nulls = filterList(list, (each) => `${each} = 'null'`);
      return nullsFirst?.details.literal ? `${nulls} || ${present}` : `${present} || ${nulls}`;
    });
    return like([array], sorted);
  },
  arrayJoin: (array, delimiter) =>
    share(array, (list) =>
      share(delimiter, (gap) => {
        const texts = mapList(list, (each) => `${gap} || ${toText(elementOf(array, each))}`);
        return `CASE WHEN ${list} IS NOT NULL THEN substring(coalesce(${joinList(texts, "")}, ''), length(${gap}) + 1) END`;
      }),
    ),
  arraySplit: (text, delimiter) => stringArray(split(text, delimiter)),
  setUnion: (a, b) => like([a, b], distinct(`list_concat(${orEmpty(a)}, ${orEmpty(b)})`)),
  setIntersection: (a, b) => like([a], distinct(sift(orEmpty(a), orEmpty(b), "in"))),
  setDiff: (a, b) => like([a], distinct(sift(orEmpty(a), orEmpty(b), "out"))),
  setDiffSymmetric(a, b) {
    const both = share(orEmpty(a), (x) =>
      share(orEmpty(b), (y) => `${sift(x, y, "out")} || ${sift(y, x, "out")}`),
    );
    return like([a, b], distinct(both));
  },
  isSubset: (a, b) => `list_has_all(${keysOf(b)}, ${keysOf(a)})`,
  isSuperset: (a, b) => `list_has_all(${keysOf(a)}, ${keysOf(b)})`,
  setEqualsTo: (a, b) => `list_sort(list_distinct(${keysOf(a)})) = list_sort(list_distinct(${keysOf(b)}))`,
};

export function arrayOf(values: readonly Value[]): Value {
  const element = commonShape(values.map(({ shape }) => shape));
  return shaped({ type: "array", element }, `${sqlList(values.map(toElement))}::JSON[]`);
}

export function stringArray(texts: Sql): Value {
  return shaped(
    { type: "array", element: { type: "string" } },
    mapList(texts, (text) => `to_json(${text})`),
  );
}

/** One of an array's elements as a value. */
export function elementOf(array: Value, element: Sql): Value {
  return fromJson(withoutJsonNull(element), array.details.element);
}

export function elementAt(array: Value, position: Value): Value {
  const list = convert(array, "array");
  const index = share(
    whole(convert(position, "number")),
    (n) => `CASE WHEN ${n} >= 0 THEN ${n}::BIGINT + 1 END`,
  );
  return elementOf(list, `(${list})[${index}]`);
}

/** An array whose elements come from these. */
function like(sources: readonly Value[], sql: Sql): Value {
  const { element }: Shape = commonShape(sources.map(({ shape }) => shape));
  return shaped({ type: "array", element }, sql);
}

/** Null is an element like any other, so it needs a key. */
export function keyOf(value: Value): Sql {
  return `coalesce(${matchKey(value)}, chr(0))`;
}

function keysOf(array: Operand): Sql {
  return mapList(array, (element) => keyOf(json(element)));
}

function orEmpty(array: Value): Sql {
  return `coalesce(${array}, []::JSON[])`;
}

function sift(array: Sql, other: Sql, side: "in" | "out"): Sql {
  const test = side === "in" ? "list_contains" : "NOT list_contains";
  return share(keysOf(other), (keys) =>
    filterList(array, (element) => `${test}(${keys}, ${keyOf(json(element))})`),
  );
}

/** Keeps the first of each element. */
function distinct(array: Sql): Sql {
  return share(array, (list) =>
    share(keysOf(list), (keys) =>
      filterList(list, (_, index) => `list_position(${keys}, ${keys}[${index}]) = ${index}`),
    ),
  );
}

/** Null when the position is out of range. */
function splice(array: Value, position: Value, dropped: 0 | 1, inserted: Value[]): Value {
  const fresh = arrayOf(inserted);
  const spliced = share(array, (list) =>
    share(
      `${whole(position)}::BIGINT`,
      (n) =>
        `CASE WHEN ${n} BETWEEN 0 AND len(${list}) - ${dropped} THEN ${list}[:${n}] || ${fresh} || ${list}[${n} + ${1 + dropped}:] END`,
    ),
  );
  return like([array, fresh], spliced);
}
