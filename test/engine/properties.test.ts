import fc from "fast-check";
import { expect, test } from "vitest";
import { catalogue } from "../../src/dataprime/catalogue/index.ts";
import { QueryError } from "../../src/dataprime/query-error.ts";
import type { Json, JsonObject } from "../../src/model/json.ts";
import { formatKeypath, quote } from "../../src/model/keypath.ts";
import { generatedQuery, ODD_ROWS, ODD_VALUES } from "./generated-query.ts";
import { query } from "./query.ts";

const RUNS = { numRuns: Number(process.env.CX_TEST_RUNS ?? 40) };

const scalar = fc.constantFrom<Json>(null, true, 0, 1, 2.5, -3, "1", "2.5", "a", "A", "b", "");
const documents = fc.array(
  fc.record({ a: scalar, A: scalar, b: scalar }, { requiredKeys: [], noNullPrototype: true }),
  { minLength: 5, maxLength: 40, size: "max" },
) as fc.Arbitrary<JsonObject[]>;
const key = fc.constantFrom("a", "A", "b");

interface Condition {
  text: string;
  holds(row: JsonObject): boolean;
}

const COMPARISONS = {
  "==": (a: Json, b: Json) => a === b,
  "<": (a: number | string, b: number | string) => a < b,
  ">=": (a: number | string, b: number | string) => a >= b,
};

/** A field is read as the type of the literal that it is compared with. */
function readAs(literal: number | string, value: Json | undefined) {
  if (value === undefined || value === null) return undefined;
  if (typeof literal === "string") return String(value);
  return /^-?[\d.]+$/.test(String(value)) ? Number(value) : undefined;
}

const { condition } = fc.letrec<{ condition: Condition }>((tie) => ({
  condition: fc.oneof(
    { maxDepth: 3 },
    fc
      .tuple(key, fc.constantFrom("==", "<", ">="), fc.constantFrom<number | string>(1, 2.5, "1", "a"))
      .map(([name, operator, literal]) => ({
        text: `${name} ${operator} ${JSON.stringify(literal)}`,
        holds(row: JsonObject) {
          const value = readAs(literal, row[name]);
          return value !== undefined && COMPARISONS[operator](value, literal);
        },
      })),
    key.map((name) => ({
      text: `${name} != null`,
      holds: (row: JsonObject) => (row[name] ?? null) !== null,
    })),
    tie("condition").map((inner) => ({
      text: `!(${inner.text})`,
      holds: (row: JsonObject) => !inner.holds(row),
    })),
    fc.tuple(tie("condition"), fc.boolean(), tie("condition")).map(([left, both, right]) => ({
      text: `(${left.text} ${both ? "&&" : "||"} ${right.text})`,
      holds: (row: JsonObject) =>
        both ? left.holds(row) && right.holds(row) : left.holds(row) || right.holds(row),
    })),
  ),
}));

test("a filter keeps the rows that JavaScript keeps, in their order", () =>
  fc.assert(
    fc.asyncProperty(documents, condition, async (rows, { text, holds }) => {
      expect(await query(`filter ${text}`, rows)).toEqual(rows.filter(holds));
    }),
    RUNS,
  ));

test("a grouping counts and sums as JavaScript does", () =>
  fc.assert(
    fc.asyncProperty(documents, key, condition, async (rows, name, { text, holds }) => {
      const expected = [...new Set(rows.map((row) => row[name] ?? null))].map((k) => {
        const members = rows.filter((row) => (row[name] ?? null) === k);
        const numbers = members.flatMap((row) => readAs(0, row.b) ?? []) as number[];
        const total = numbers.length > 0 ? numbers.reduce((a, b) => a + b) : null;
        return { k, n: members.length, hits: members.filter(holds).length, total };
      });
      const groups = await query(
        `groupby ${name} as k agg count() as n, count_if(${text}) as hits, sum(b) as total`,
        rows,
      );
      expect(new Set(groups)).toEqual(new Set(expected));
    }),
    RUNS,
  ));

test("a text search finds what splitting every value into tokens finds", () => {
  const text = fc.string({ unit: fc.constantFrom(...'aaAnkK1é .-":\\\n'), maxLength: 8 });
  const tokens = (value: string) =>
    value
      .toLowerCase()
      .split(/[ .\-":\n]+/)
      .filter(Boolean);
  const value = fc.oneof(text, fc.constantFrom(1, -1.1, 11));
  const rows = fc.array(fc.tuple(text, value, value), { minLength: 60, maxLength: 60 });
  return fc.assert(
    fc.asyncProperty(
      rows,
      text.map((each) => each.slice(0, 3)),
      async (parts, phrase) => {
        fc.pre(tokens(phrase).length > 0);
        const has = (each: Json) =>
          ` ${tokens(String(each)).join(" ")} `.includes(` ${tokens(phrase).join(" ")} `);
        const build = ([name, first, second]: (typeof parts)[number]) => ({
          [name]: first,
          nested: [{ second }],
        });
        const expected = parts.filter(([, first, second]) => has(first) || has(second));
        expect(await query(`wildfind ${quote(phrase)}`, parts.map(build))).toEqual(expected.map(build));
      },
    ),
    RUNS,
  );
});

test("any text is only ever a key or a value, never SQL", () => {
  const awkward = fc.constantFrom(..."'\"\\$.*/~[]{}%_;-? \n\0\u001fé😀", "--", "__proto__", "_c0");
  const text = fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: awkward }));
  return fc.assert(
    fc.asyncProperty(text, text, async (name, value) => {
      const [outer, inner] = [[name], [name, name]].map((keys) => formatKeypath({ root: "$d", keys }));
      const copy = formatKeypath({ root: "$d", keys: [`${name}!`] });
      const rows = [{ [name]: { [name]: value } }, { [name]: { [name]: `${value}!` } }];
      const steps = `filter ${inner} == ${quote(value)} | create ${copy} from concat(${inner}, ${quote(value)}) | remove ${outer}`;
      expect(await query(steps, rows)).toEqual([{ [`${name}!`]: value + value }]);
      expect(await query(`limit 1 | groupby ${inner}`, rows)).toEqual([rows[0]]);
    }),
    RUNS,
  );
});

const LITERALS: Record<string, string> = {
  unit: "'h'",
  scale: "'h'",
  timeUnit: "'d'",
  tz: "'Asia/Tokyo'",
  format: "'%F %s'",
  phrase: "'a'",
  percentile: "0.5",
};

test.each(
  catalogue().filter(
    ({ kind, category }) => ["function", "aggregation"].includes(kind) && category !== "case",
  ),
)("the $kind $name takes any data without failing", async ({ name, kind, syntax }) => {
  const parameters = [...syntax.matchAll(/(\w+)\??: (\w+)/g)].filter(
    ([, each]) => !/^(distinct|limit|ignoreNulls|desc|nullsFirst|error_threshold)$/.test(each ?? ""),
  );
  const args = parameters.map(
    ([, each = "", type], index) => LITERALS[each] ?? (type === "regexp" ? "/a/" : "xyz"[index]),
  );
  const command = kind === "function" ? "choose" : "groupby z aggregate";
  const rows = await query(`${command} ${name}(${args})`, ODD_ROWS);
  expect(rows).toHaveLength(kind === "function" ? ODD_ROWS.length : ODD_VALUES.length);
});

test("a query that passes the checker runs", () =>
  fc.assert(
    fc.asyncProperty(generatedQuery, async (text) => {
      const outcome = await query(
        text,
        ODD_ROWS.filter((_, index) => index % 11 === 0),
      ).catch((error) => error);
      if (!(outcome instanceof QueryError)) expect(outcome).toBeInstanceOf(Array);
    }),
    { numRuns: RUNS.numRuns * 3 },
  ));
