import fc from "fast-check";
import { expect, test } from "vitest";
import { KEY } from "../support/coralogix.ts";
import { start } from "../support/cx.ts";
import { serve } from "../support/server.ts";
import { FAMILIES, WHOLE } from "./families.ts";
import { HARMFUL, HARMLESS } from "./faults.ts";

/** `npm run faults` raises this to 500. */
const RUNS = Number(process.env.CX_FAULT_RUNS ?? 30);
/** Far beyond any honest run: it only turns a hang into a failure. */
const HANG_MILLIS = 60_000;

const fault = (kinds) =>
  fc.record(
    { kind: fc.constantFrom(...Object.keys(kinds)), at: fc.nat(999).map((n) => n / 1000) },
    { noNullPrototype: true },
  );
/** A fault for each request in turn. Requests beyond the plan get the right reply. */
const plans = fc.noBias(
  fc.oneof(
    { weight: 2, arbitrary: fc.array(fault(HARMLESS), { minLength: 1, maxLength: 3 }) },
    {
      weight: 7,
      arbitrary: fc
        .tuple(fc.array(fault(HARMLESS), { maxLength: 2 }), fault(HARMFUL), fc.integer({ min: 1, max: 4 }))
        .map(([before, harm, times]) => [...before, ...Array(times).fill(harm)]),
    },
    {
      weight: 1,
      arbitrary: fc.integer({ min: 4, max: 40 }).map((length) => Array(length).fill({ kind: "429", at: 0 })),
    },
  ),
);

test.each(Object.keys(FAMILIES))(
  `%s give the whole answer or say that they did not, over ${RUNS} faulty runs`,
  { timeout: RUNS * 10_000 },
  async (name) => {
    const family = FAMILIES[name];
    const other = await serve(() => ({ body: "" }));
    let pending = [];
    const { url } = await serve(async (request, response) => {
      const { kind, at } = pending.shift() ?? { kind: "none" };
      await (HARMLESS[kind] ?? HARMFUL[kind])({
        body: Buffer.from(family.reply(request)),
        at,
        elsewhere: other.url,
        response,
      });
    });
    const codes = [];

    await fc.assert(
      fc.asyncProperty(plans, async (plan) => {
        pending = [...plan];
        const has = (word) => plan.some(({ kind }) => kind.includes(word));
        const { child, done } = start(
          [...family.args, "-o", "json", "--http-timeout", has("stall") ? "0.4" : "30"],
          { env: family.env(url) },
        );
        const watchdog = setTimeout(() => child.kill("SIGKILL"), HANG_MILLIS);
        const run = await done.finally(() => clearTimeout(watchdog));
        codes.push(run.code);

        const survivable = plan.length <= 3 && plan.every(({ kind }) => kind in HARMLESS);
        expect(survivable ? [0] : [0, 1, 4], run.stderr).toContain(run.code);
        expect(run.stdout + run.stderr).not.toContain(KEY);
        expect(run.stderr).toMatch(run.code === 0 ? /^$/ : /^error: (?!unexpected)/m);
        if (run.code === 1) return void expect(run.stdout).toBe("");
        const rows = family.rows(run.json);
        // A flipped bit shows only in the checksum at the end, after the rows before it are out.
        if (run.code === 0 || !has("corrupt"))
          expect(rows).toEqual(run.code === 0 ? WHOLE : WHOLE.slice(0, rows.length));
      }),
      { numRuns: RUNS, endOnFailure: true },
    );
    expect(other.requests).toEqual([]);
    expect(codes).toEqual(expect.arrayContaining([0, 1]));
  },
);
