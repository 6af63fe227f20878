import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { ServiceMapper } from "../../src/analysis/traces/service-map.ts";
import { SpanEncoder, SpanTable } from "../../src/analysis/traces/span-table.ts";
import { spillingStore } from "../../src/session/comparison/number-store.ts";
import { testRuntime } from "../providers/local/runtime.ts";
import { folder } from "../support/cx.ts";

/** Three traces in which web calls pay, which calls bank. Each service's spans are a chunk of their own. */
function tableIn(TMPDIR: string) {
  const table = new SpanTable(spillingStore({ ...testRuntime().runtime, env: { TMPDIR } }, 1));
  for (const [depth, serviceName] of ["web", "pay", "bank"].entries()) {
    const encoder = new SpanEncoder({ attributes: false });
    for (const trace of [1, 2, 3]) {
      const userData = {
        traceID: `t${trace}`,
        spanID: `s${depth}`,
        parentSpanID: depth > 0 ? `s${depth - 1}` : "",
        startTime: 10 * trace + depth,
        duration: 100 * trace - depth,
      };
      encoder.add({ kind: "event", metadata: {}, labels: { serviceName }, userData });
    }
    table.add(encoder.result());
  }
  return table;
}

function expectWhole(table: SpanTable) {
  const mapper = new ServiceMapper();
  for (const { spans } of table.traces()) mapper.add(spans);
  expect(mapper.finish().edges).toMatchObject([
    { from: "pay", to: "bank", durations: [98, 198, 298] },
    { from: "web", to: "pay", durations: [99, 199, 299] },
  ]);
  expect([...table.times()]).toEqual([10, 20, 30, 11, 21, 31, 12, 22, 32]);
}

it("keeps the spans past its memory in a private file, and gives them back whole", () => {
  const TMPDIR = folder();
  expectWhole(tableIn(TMPDIR));
  const [scratch] = readdirSync(TMPDIR).map((name) => join(TMPDIR, name));
  expect(statSync(scratch).mode & 0o777).toBe(0o700);
  expect(statSync(join(scratch, "numbers")).size).toBe(6 * 48);
});

it("keeps them all in memory when there is no temporary folder", () => {
  expectWhole(tableIn(join(folder(), "missing")));
});
