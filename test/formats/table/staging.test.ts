import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { checkTable } from "../../../src/formats/table/check.ts";
import { contentsOf } from "../../../src/formats/table/contents.ts";
import { diffTables } from "../../../src/formats/table/diff.ts";
import { KeyIndex } from "../../../src/formats/table/key-index.ts";
import { GENERAL_RULES as rules } from "../../../src/formats/table/rules.ts";
import { readStaged, stageTable } from "../../../src/formats/table/stage.ts";
import { collect } from "../../../src/model/answer.ts";
import { partsOf } from "../../../src/providers/datadog/table-upload.ts";
import { folder } from "../../support/cx.ts";

const scratch = folder();
let staged = 0;
const stage = (columns: string[], rows: string[][]) =>
  stageTable({ name: "test", ...contentsOf(columns, rows) }, { rules }, join(scratch, `${staged++}.csv`));

const cell = fc.string({ unit: fc.constantFrom(...',;|\t"\r\n =a0é😀\uFEFF', "sep="), maxLength: 5 });
const tableOf = (key: fc.Arbitrary<string>, cells: fc.Arbitrary<string>, width: number) =>
  fc.uniqueArray(fc.tuple(key, ...Array.from({ length: width - 1 }, () => cells)), {
    selector: ([first]) => first,
  });

test("any cells come back from storage as they went in, to cx and to another CSV reader", async () => {
  const key = cell.filter((text) => text.trim() !== "");
  const tables = fc
    .integer({ min: 1, max: 3 })
    .chain((width) => fc.tuple(fc.constant(width), tableOf(key, cell, width)));
  await fc.assert(
    fc.asyncProperty(tables, async ([width, rows]) => {
      const columns = ["id", "a;b", "c"].slice(0, width);
      const table = await stage(columns, rows);
      const back = await readStaged(table);
      expect([back.columns, ...(await collect({ batches: back.rows })).map(({ cells }) => cells)]).toEqual([
        columns,
        ...rows,
      ]);
      expect(parse(readFileSync(table.path))).toEqual([columns, ...rows]);
    }),
    { numRuns: 300 },
  );
});

test("a diff agrees with comparing two maps, whatever the order of the columns", async () => {
  const table = tableOf(fc.constantFrom(..."abcdefgh"), fc.constantFrom("", "x", "xx"), 3);
  await fc.assert(
    fc.asyncProperty(table, table, fc.integer({ min: 1, max: 8 }), async (old, fresh, limit) => {
      const [before, after] = [old, fresh].map((rows) => new Map(rows.map((row) => [row[0], row.join()])));
      const expected = {
        added: fresh.filter(([key]) => !before?.has(key)),
        changed: fresh.filter(([key]) => before?.has(key) && before.get(key) !== after?.get(key)),
        removed: old.filter(([key]) => !after?.has(key)),
      };
      const swapped = contentsOf(
        ["id", "b", "a"],
        old.map(([id, a = "", b = ""]) => [id, b, a]),
      );
      const diff = await diffTables(swapped, await stage(["id", "a", "b"], fresh), limit);
      for (const [kind, rows] of Object.entries(expected)) {
        const keys = diff.changes.filter(({ change }) => change === kind).map(({ key }) => key);
        expect(diff).toHaveProperty(kind, rows.length);
        expect(keys).toHaveLength(Math.min(limit, rows.length));
        expect(rows.map(([key]) => key)).toEqual(expect.arrayContaining(keys));
      }
      expect(diff.has_more).toBe(Object.values(expected).some((rows) => rows.length > limit));
    }),
  );
});

test("a dropped column changes only the rows that had a value in it", async () => {
  const stored = contentsOf(
    ["id", "note"],
    [
      ["1", "kept?"],
      ["2", ""],
    ],
  );
  const diff = await diffTables(stored, await stage(["id"], [["1"], ["2"]]), 10);
  expect(diff).toMatchObject({ changed: 1, unchanged: 1, columns_removed: ["note"] });
});

test("the index tells 300,000 similar keys apart, and finds each again", () => {
  const index = new KeyIndex();
  const keys = Array.from({ length: 300_000 }, (_, at) => `host-${at}`);
  expect(keys.filter((key, at) => index.add([key], at + 2) !== undefined)).toEqual([]);
  expect(keys.every((key, at) => index.find(key) === at)).toBe(true);
  expect([index.add(["host-299999"], 0), index.find("host-300000")]).toEqual([300_001, undefined]);
});

test("a flood of problems is counted whole and listed in part", async () => {
  const source = { name: "test", ...contentsOf(["id"], Array(1502).fill(["same"])) };
  const { problems } = await checkTable(source, { rules });
  expect([problems.counts.error, problems.list().length]).toEqual([1501, 1000]);
});

test("any file is cut between rows into at most 20 parts, each but the last of 5,000,000 bytes or more", () => {
  fc.assert(
    fc.property(
      fc.array(fc.integer({ min: 1, max: 4_000_000 }), { minLength: 1, maxLength: 100, size: "max" }),
      (sizes) => {
        let bytes = 0;
        const rowEnds = sizes.map((size) => (bytes += size));
        const parts = partsOf({ bytes, rowEnds });
        expect(parts.length).toBeLessThanOrEqual(20);
        expect([...parts.map(({ start }) => start), bytes]).toEqual([0, ...parts.map(({ end }) => end)]);
        expect(
          parts.slice(0, -1).every(({ start, end }) => end - start >= 5_000_000 && rowEnds.includes(end)),
        ).toBe(true);
      },
    ),
  );
});
