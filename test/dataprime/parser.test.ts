import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { catalogue } from "../../src/dataprime/catalogue/index.ts";
import { checkPipeline } from "../../src/dataprime/checker.ts";
import { MAX_COMMANDS, MAX_ITEMS, MAX_NESTING, MAX_QUERY_LENGTH } from "../../src/dataprime/limits.ts";
import { parsePipeline, parseQuery } from "../../src/dataprime/parser.ts";
import { QueryError } from "../../src/dataprime/query-error.ts";
import { isRowWise } from "../../src/dataprime/row-wise.ts";
import { fingerprint } from "../../src/dataprime/syntax.ts";
import { formatKeypath, quote } from "../../src/model/keypath.ts";

function condition(text: string) {
  const [command] = parsePipeline(text).commands;
  if (command?.kind !== "filter") throw new Error("not a filter");
  return command.condition;
}

test.each([
  ["a || b && c == d < e + f * -g", "a || (b && (c == (d < (e + (f * (-g))))))"],
  ["a - b - c", "(a - b) - c"],
  ["!a:string.in('x')", "!(in((a:string), 'x'))"],
  ["a:num / 2", "(a:number) / 2"],
  ["t-7d", "t - 168h"],
  ["1.toInterval('h')", "toInterval(1, 'h')"],
  ["a.b", "$data['a'][\"b\"]"],
  ["a /* one */ / b # two\n / c // three", "(a / b) / c"],
  ["count + now + text", "$d.count + $d.now + $d.text"],
  ["@1700000000", "@'2023-11-15T00:13:20+02:00'"],
  ["'\\d'", "'\\\\d'"],
])("%s reads as %s", (text, explicit) => {
  expect(fingerprint(condition(`filter ${text}`))).toBe(fingerprint(condition(`where ${explicit}`)));
});

test("a regex may hold a pipe, a quote and a slash in a class", () => {
  expect(condition("filter a.matches(/x|'[/]#/) | count")).toMatchObject({
    args: [{}, { value: "x|'[/]#" }],
  });
});

test.each([
  ["source default/logs", "logs"],
  ["from enrichments/team-owners", "team-owners"],
  ["source system/engine.queries // all", "system/engine.queries"],
])("%s names the dataset %s", (text, dataset) => {
  expect(parsePipeline(text).source?.dataset).toBe(dataset);
});

test("an error points into the text that was typed, whatever surrounds it", () => {
  const parts = { text: "limit x", syntax: "dataprime", filters: ["a == 1"], stages: ["count"] } as const;
  expect(() => parseQuery(parts)).toThrow("(line 1, column 7)");
});

test.each([
  ["filter a > 1 | choose a | explode a into b", true],
  ["source logs | enrich a into b using t", true],
  ["source logs last 1h", false],
  ["filter a > 1 | limit 5", false],
  ["filter a.inArray((| choose b |))", false],
])("%s is row-wise: %s", (text, expected) => {
  const query = {
    source: "logs",
    text,
    syntax: "dataprime",
    filters: [],
    stages: [],
    range: {},
    limit: 1,
  } as const;
  expect(isRowWise(query)).toBe(expected);
});

describe("limits", () => {
  const deep = MAX_NESTING + 1;
  test.each([
    ["brackets", `filter ${"(".repeat(40_000)}`],
    ["negations", `filter ${"!".repeat(deep)}a`],
    ["a sum", `choose ${"1 + ".repeat(deep)}1`],
    ["methods", `choose a${".trim()".repeat(deep)}`],
    ["a target", `create a${"['b']".repeat(deep)} from 1`],
    ["templates", `choose ${"`{".repeat(deep)}`],
    ["subqueries", "union (".repeat(deep)],
    ["Lucene groups", `lucene '${"(".repeat(40_000)}'`],
  ])("refuse deep %s", (_, text) => {
    expect(() => parsePipeline(text)).toThrow(`more than ${MAX_NESTING} levels`);
  });

  test("refuse too many items, and a long time format", () => {
    expect(() => parsePipeline(`choose ${Array(MAX_ITEMS + 1).fill("a")}`)).toThrow("at most 2,000 items");
    const format = parsePipeline(`choose now().formatTimestamp('${"%F".repeat(501)}')`);
    expect(() => checkPipeline(format)).toThrow("at most 1,000 characters");
  });

  test("bound the doubts about one query", () => {
    expect(checkPipeline(parsePipeline(`count | filter ${Array(9000).fill("a").join("&&")}`))).toHaveLength(
      20,
    );
  });

  test("refuse a long query and too many commands", () => {
    expect(() => parsePipeline(" ".repeat(MAX_QUERY_LENGTH + 1))).toThrow("the limit is 100,000");
    expect(() => parsePipeline(`${"count | ".repeat(MAX_COMMANDS)}count`)).toThrow("at most 100 commands");
  });
});

describe("for any input", () => {
  const examples = catalogue().map(({ example }) => example);
  const pieces = [...new Set(examples.flatMap((example) => example.match(/\w+|\S/g) ?? []))];
  const soup = fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((words) => words.join(" "));
  const damaged = fc
    .tuple(fc.constantFrom(...examples), fc.nat(80), fc.nat(5), fc.constantFrom("", ...pieces))
    .map(([example, at, cut, piece]) => example.slice(0, at) + piece + example.slice(at + cut));

  test.each(["dataprime", "lucene"] as const)("%s gives a tree or a located error", (syntax) => {
    fc.assert(
      fc.property(fc.oneof(fc.string({ unit: "binary" }), fc.string(), soup, damaged), (text) => {
        try {
          expect(checkPipeline(parseQuery({ text, syntax, filters: [], stages: [] }))).toBeInstanceOf(Array);
        } catch (error) {
          if (!(error instanceof QueryError)) throw error;
          const { start, end } = error.span;
          expect(0 <= start && start <= end && end <= text.length).toBe(true);
          expect(error.excerpt).toMatch(/\n *\^+$/);
        }
      }),
      { numRuns: 5000 },
    );
  });

  test("quoting round-trips a string and a key", () => {
    const text = fc.oneof(
      fc.string({ unit: "binary" }),
      fc.string({ unit: fc.constantFrom(..."\\'\"`{}[]|#/n\n") }),
    );
    fc.assert(
      fc.property(text, fc.array(fc.oneof(text, fc.nat()), { maxLength: 4 }), (value, keys) => {
        const parsed = condition(`filter ${formatKeypath({ root: "$d", keys })} == ${quote(value)}`);
        expect(parsed).toMatchObject({ left: { keys }, right: { value } });
      }),
      { numRuns: 1000 },
    );
  });
});
