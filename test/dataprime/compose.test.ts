import fc from "fast-check";
import { expect, test } from "vitest";
import { composeQuery } from "../../src/dataprime/compose.ts";
import { soup } from "../support/hostile.ts";

const compose = (text, more = {}) =>
  composeQuery({ text, syntax: "dataprime", filters: ["a == 1"], stages: [], ...more });

test("a query that nothing extends goes as typed", () => {
  expect(compose("  window  x |\n# note", { filters: [] })).toBe("  window  x |\n# note");
});

test.each([
  ["", "filter a == 1"],
  ["count", "filter a == 1 | count"],
  ["| count", "filter a == 1 | count"],
  ["source logs", "source logs | filter a == 1"],
  ["from logs around @'a|b' | count", "from logs around @'a|b' | filter a == 1 | count"],
  ["# a | b\nsource spans | count", "# a | b\nsource spans\n | filter a == 1 | count"],
  ["# only a comment", "filter a == 1"],
])("a filter goes after the source of %j", (text, expected) => expect(compose(text)).toBe(expected));

test("a closing comment cannot swallow a stage", () => {
  expect(compose("limit 5 // why", { filters: [], stages: ["count"] })).toBe("limit 5 // why\n | count");
});

test("Lucene is wrapped as one string", () => {
  expect(compose("name:'x' | y", { syntax: "lucene" })).toBe(
    String.raw`filter a == 1 | lucene 'name:\'x\' | y'`,
  );
});

const extended = (text) => composeQuery({ text, syntax: "dataprime", filters: ["F"], stages: ["S"] });

test("whatever the text, the filter and the stage are added and no word is lost", () => {
  fc.assert(
    fc.property(soup("source ", "word", "|", "'", '"', "\\", " ", "\n"), (text) => {
      fc.pre(!/[#/]/.test(text));
      expect(extended(text)).toMatch(/filter F.* \| S$/s);
      expect(extended(text).split("word")).toHaveLength(text.split("word").length);
    }),
    { numRuns: 1000 },
  );
});

test.each(["/* ", "\\'", '\\"', "#", " "])(
  "a source followed by a long run of %s is scanned once",
  (piece) => {
    expect(extended(`source ${piece.repeat(300_000)}`).endsWith("filter F | S")).toBe(true);
  },
);
