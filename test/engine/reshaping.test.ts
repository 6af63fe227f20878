import fc from "fast-check";
import { expect, test } from "vitest";
import { isObject, type Json, type JsonObject } from "../../src/model/json.ts";
import { query } from "./query.ts";

const key = fc.constantFrom("a", "A", "b");
const path = fc.array(key, { minLength: 1, maxLength: 3 });
const { object } = fc.letrec<{ object: JsonObject; value: Json }>((tie) => ({
  object: fc.dictionary(key, tie("value"), { noNullPrototype: true }),
  value: fc.oneof({ maxDepth: 2 }, fc.constantFrom<Json>(null, 1, "s", [null]), tie("object")),
}));

function get(value: Json, keys: string[]): Json {
  return keys.reduce((outer, name) => (isObject(outer) ? (outer[name] ?? null) : null), value);
}

function set(outer: Json, [name, ...rest]: string[], value: Json): Json {
  if (name === undefined) return value;
  return { ...(isObject(outer) ? outer : {}), [name]: set(get(outer, [name]), rest, value) };
}

function without(outer: Json, [name = "", ...rest]: string[]): Json {
  if (!isObject(outer) || !(name in outer)) return outer;
  const { [name]: inner = null, ...others } = outer;
  return rest.length > 0 ? { ...others, [name]: without(inner, rest) } : others;
}

/** Each command beside what it does to one document. */
const step = fc.tuple(path, path).chain(([from, to]) => {
  const [source, target] = [from.join("."), to.join(".")];
  const copy = (row: Json) => set(row, to, get(row, from));
  const ifPresent = (keys: string[], change: typeof copy) => (row: Json) =>
    get(row, keys) === null ? row : change(row);
  const move = (row: Json) =>
    get(row, from) === null ? without(row, from) : set(without(row, from), to, get(row, from));
  return fc.constantFrom<[string, typeof copy]>(
    [`create ${target} from ${source}`, copy],
    [`create ${target} from 7`, (row) => set(row, to, 7)],
    [`create ${target} from ${source} on keypath missing skip`, ifPresent(to, copy)],
    [`remove ${source}`, (row) => without(row, from)],
    [`move ${source} to ${target}`, move],
    [`choose ${source} as ${target}`, (row) => set({}, to, get(row, from))],
    [
      `convert ${source}:bool`,
      ifPresent(from, (row) => set(row, from, [1, true].includes(get(row, from) as 1) || null)),
    ],
  );
});

test("a chain of reshaping commands does what each would do to a JavaScript object", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(object, { minLength: 30, maxLength: 30 }),
      fc.array(step, { minLength: 2, maxLength: 5 }),
      async (rows, steps) => {
        const expected = rows.map((row) =>
          steps.reduce<Json>((document, [, change]) => change(document), row),
        );
        expect(await query(steps.map(([text]) => text).join(" | "), rows)).toEqual(expected);
      },
    ),
    { numRuns: Number(process.env.CX_TEST_RUNS ?? 60) },
  ));
