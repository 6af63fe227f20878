import { parse as parseCsv } from "csv-parse/sync";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { answerOf } from "../../src/model/answer.ts";
import { UsageError } from "../../src/model/errors.ts";
import { parseJson } from "../../src/model/json.ts";
import { OUTPUT_FORMATS } from "../../src/model/output-format.ts";
import { document, list } from "../../src/model/result.ts";
import { createRedactor } from "../../src/output/redaction.ts";
import { render } from "../../src/output/render.ts";
import { Terminal } from "../../src/output/terminal.ts";
import { folder } from "../support/cx.ts";
import { hostileJson, hostileObject, nested } from "../support/hostile.ts";

const tempFolder = folder();
const redact = createRedactor({ keys: [], patterns: [], salt: "" });
const query = (rows, more = {}) => ({ kind: "query", answer: answerOf(rows), ...more });
const event = (userData) => ({ kind: "event", metadata: {}, labels: {}, userData });
const aggregate = (userData) => ({ kind: "aggregate", userData });

async function print(result, { columns, ...options }) {
  const seen = { stdout: "", stderr: "" };
  const stream = (name) => ({
    isTTY: columns !== undefined,
    columns,
    write(text, done) {
      seen[name] += text;
      done?.();
    },
  });
  const defaults = { mask: (text) => text, maxOutputSize: -1, tempFolder };
  await render(result, { ...defaults, ...options }, new Terminal(stream("stdout"), stream("stderr")));
  return seen;
}

const anyEvent = fc.record({
  kind: fc.constant("event"),
  metadata: hostileObject,
  labels: hostileObject,
  userData: hostileJson,
});
const anyRows = fc.array(fc.oneof(anyEvent, hostileJson.map(aggregate)), { maxLength: 5 });
const anyResult = fc.oneof(
  anyRows.map((rows) => () => query(rows)),
  fc.array(hostileJson, { maxLength: 4 }).map((rows) => () => list(rows)),
  hostileJson.map((value) => () => document(value)),
);
const anyOptions = fc.record({
  columns: fc.constantFrom(undefined, 1, 80, 200),
  redact: fc.constantFrom(undefined, redact),
  maxOutputSize: fc.constantFrom(-1, -1, 0),
});

describe.each(OUTPUT_FORMATS)("%s", (format) => {
  test("prints any result, and nothing that drives a terminal", () =>
    fc.assert(
      fc.asyncProperty(anyResult, anyOptions, async (result, options) => {
        const { stdout, stderr } = await print(result(), { format, ...options });
        expect(stdout + stderr).not.toMatch(/(?![\n\t]|\r\n)[\p{Cc}\u202e]/u);
      }),
      { numRuns: 400 },
    ));

  test("prints a row nested 50,000 deep", async () => {
    const deep = parseJson(nested(50_000, '"innermost"'));
    const { stdout } = await print(query([event(deep), aggregate(deep)]), { format, redact });
    expect(stdout.match(/innermost/g)?.length).toBeGreaterThan(0);
  });
});

test("a table has more columns than a call can have arguments", async () => {
  const row = Object.fromEntries(Array.from({ length: 130_000 }, (_, n) => [`k${n}`, n]));
  const { stdout } = await print(query([aggregate(row)]), { format: "text", columns: 80 });
  expect(stdout.endsWith("k129999  129999\n")).toBe(true);
});

test("one giant cell does not lengthen the other lines of its table", async () => {
  const rows = Array.from({ length: 1000 }, (_, n) => aggregate({ text: n ? "x" : "x".repeat(1e6), n }));
  expect((await print(query(rows), { format: "text" })).stdout.length).toBeLessThan(3e6);
});

test("a table never rounds a fraction to a whole number", async () => {
  const { stdout } = await print(query([aggregate({ up: 99.9996, mean: 1.23456 })]), { format: "text" });
  expect(stdout).toMatch(/^99\.9996 +1\.235$/m);
});

test("a CSV of one column keeps its empty rows", async () => {
  const { stdout } = await print(list([{ a: "" }, { a: null }, { a: "x" }]), { format: "csv" });
  expect(parseCsv(stdout, { skip_empty_lines: true })).toEqual([["a"], [""], [""], ["x"]]);
});

test("a chart of any rows is drawn or refused", () =>
  fc.assert(
    fc.asyncProperty(fc.array(hostileObject, { maxLength: 4 }), anyOptions, async (others, { columns }) => {
      const rows = others.map((other, n) => aggregate({ time: 1775556942 + n * n, count: n, ...other }));
      await print(query(rows, { chart: true }), { format: "text", columns }).catch((error) =>
        expect(error).toBeInstanceOf(UsageError),
      );
    }),
  ));

test("--envelope wraps a document, and says when it is cut", async () => {
  const cut = document({ a: 1 });
  Object.assign(cut.outcome, { hasMore: true, warnings: ["sampled"] });
  expect(JSON.parse((await print(cut, { format: "json", envelope: true })).stdout)).toEqual({
    data: { a: 1 },
    pagination: { has_more: true, total: null, cursor: null },
    warnings: ["sampled"],
  });
});

test("redaction covers metadata, but never an event's time", async () => {
  const metadata = { timestamp: "2026-04-07", owner: "ops@example.com" };
  const digits = createRedactor({ keys: [], patterns: [/\d{4}/g], salt: "" });
  const { stdout } = await print(query([{ ...event({}), metadata }]), { format: "ndjson", redact: digits });
  expect(JSON.parse(stdout).metadata).toEqual({
    timestamp: "2026-04-07",
    owner: expect.stringMatching(/^\[email:/),
  });
});
