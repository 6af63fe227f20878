import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { fetchLogs, splitDataset } from "../../../src/engine/input/split.ts";
import { runQuery } from "../../../src/engine/run.ts";
import { collect } from "../../../src/model/answer.ts";
import { parseInstant } from "../../../src/model/time.ts";
import { Catalog } from "../../../src/providers/local/catalog.ts";
import { splitFiles } from "../../../src/providers/local/split-files.ts";
import { open, queryOf, testRuntime } from "../../providers/local/runtime.ts";
import { folder } from "../../support/cx.ts";

const LINES = [
  "2026-02-07 10:15:42,318 ERROR [main] a.B: no",
  "2026-02-07 10:15:44 INFO é ok\r",
  "\tat a.B.c(B.java:1)",
  "plain",
  "",
  '{"level":50,"service":"a\\tb","time":1770459343000}',
  '{"cut":',
  "level=warn msg=hm",
  "2026-02-07T10:15:45Z stdout F   at a.B.c(B.java:2)",
  "2026-02-07T10:15:45Z stdout F ERROR: no",
];

it("gives the rows and warnings of one reader, wherever the file is cut", async () => {
  const lines = fc.array(fc.constantFrom(...LINES), { minLength: 40, maxLength: 80 });
  const range = fc.constantFrom({}, { start: parseInstant("2026-02-07T10:15:43Z") });
  const text =
    "create seen from `{$l.subsystemname} {$m.severity} {$m.timestamp} {$m.logid}` | orderby level";
  await fc.assert(
    fc.asyncProperty(lines, fc.integer({ min: 20, max: 200 }), range, async (written, step, range) => {
      const paths = [join(folder({ "app.log": written.join("\n") }), "app.log")];
      const { runtime } = testRuntime();
      const inputs = await new Catalog(
        { paths, tables: {}, storedTable: async () => undefined },
        runtime,
      ).inputs();
      const files = (await splitFiles(inputs, step)) ?? [];
      expect(files[0].stretches.length).toBeGreaterThan(1);
      const dataset = splitDataset(files, { threads: 1, onRead: () => {} });
      const answer = runQuery(queryOf(text, { range }), async () => dataset, runtime);
      const { rows, warnings } = await open(paths).ask(text, { range });
      expect([await collect(answer), answer.outcome.warnings]).toEqual([rows, warnings]);
    }),
    { numRuns: 15, endOnFailure: true },
  );
});

it("fetches the events that a sort of their places kept", async () => {
  const paths = [join(folder({ "app.log": `${LINES.join("\n")}\n`.repeat(5) }), "app.log")];
  const { runtime } = testRuntime();
  const inputs = await new Catalog(
    { paths, tables: {}, storedTable: async () => undefined },
    runtime,
  ).inputs();
  const files = (await splitFiles(inputs, 200)) ?? [];
  const dataset = splitDataset(files, { threads: 1, placesOnly: true, onRead: () => {} });
  const text = "orderby $m.severity desc | limit 12";
  const places = await collect(runQuery(queryOf(text), async () => dataset, runtime));
  expect(await fetchLogs(files, places)).toEqual((await open(paths).ask(text)).rows);
});
