import { readFileSync } from "node:fs";
import { describe, test } from "vitest";
import { cx, folder } from "../support/cx.ts";
import { lacksShared, shared } from "../support/requirements.ts";

interface Case {
  id: string;
  query: string;
  input: unknown[];
  tables?: Record<string, unknown[]>;
  expected: unknown[];
  ordered: boolean;
}

const skipped = lacksShared();
const lines = skipped ? [] : readFileSync(shared("conformance/dataprime.jsonl"), "utf8").trim().split("\n");

const jsonLines = (rows: unknown[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");

/** Key order is ignored, and numbers are compared as doubles to nine decimals. */
function canonical(row: unknown) {
  return JSON.stringify(row, (_, value) => {
    if (typeof value === "number") return Number(value.toFixed(9));
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}

describe.skipIf(skipped)("DataPrime conformance", () => {
  test.concurrent.for(lines.map((line): Case => JSON.parse(line)))(
    "$id",
    async ({ query, input, tables = {}, expected, ordered }, { expect }) => {
      const files = Object.entries(tables).map(([name, rows]) => [`${name}.jsonl`, jsonLines(rows)]);
      const cwd = folder({ "input.jsonl": jsonLines(input), ...Object.fromEntries(files) });
      const flags = Object.keys(tables).flatMap((name) => ["--table", `${name}=${name}.jsonl`]);
      const run = await cx(["logs", query, "--file", "input.jsonl", ...flags, "-o", "json"], { cwd });
      expect([run.code, run.stderr]).toEqual([0, ""]);

      const documents = run.json.map((row: { userData?: unknown }) => row.userData ?? row);
      const arrange = (rows: unknown[]) => (ordered ? rows.map(canonical) : rows.map(canonical).sort());
      expect(arrange(documents)).toEqual(arrange(expected));
    },
  );
});
