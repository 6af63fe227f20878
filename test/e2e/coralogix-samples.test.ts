import { readFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { decode } from "@toon-format/toon";
import { describe, expect, test } from "vitest";
import { agentEvents } from "../support/agents.ts";
import { coralogix } from "../support/coralogix.ts";
import { cx } from "../support/cx.ts";
import { lacksShared, shared } from "../support/requirements.ts";

const sample = (name) => readFileSync(shared("contracts/coralogix-samples", name));

async function trickle(bytes, response) {
  response.socket.setNoDelay(true);
  for (const byte of bytes) {
    response.write(Buffer.of(byte));
    await setImmediate();
  }
  response.end();
}

describe.skipIf(lacksShared()).each(["whole", "a byte at a time"])(
  "a sample reply that arrives %s",
  (pace) => {
    async function run(name, args, status = 200) {
      const { env } = await coralogix(async (_, response) => {
        if (pace === "whole") return { status, body: sample(name) };
        await trickle(sample(name), response.writeHead(status));
      });
      return cx(args, { env: { ...env, TZ: "Asia/Tokyo" } });
    }

    test("logs print with UTC times and severities as words", async () => {
      expect(await run("logs.ndjson", ["logs"])).toMatchObject({
        code: 0,
        stderr: "",
        stdout: expect.stringMatching(
          /^2026-04-07T10:15:42.318Z ERROR +payments card gateway timed out {2}order_id=7731 http.status_code=504\n.*40.007Z WARNING basket +stock is low {2}sku=B-204\n.*39.950Z INFO +basket +worker 3 ready\n$/,
        ),
      });
    });

    test("agents output drops the five noise fields and nothing else", async () => {
      const [first] = agentEvents((await run("logs.ndjson", ["logs", "-o", "agents"])).stdout);
      expect(first).toEqual({
        $m: {
          timestamp: "2026-04-07T10:15:42.318204",
          severity: "Error",
          logid: "11111111-2222-4333-8444-555555555501",
        },
        $l: { applicationname: "bookshop", subsystemname: "payments" },
        $d: { message: "card gateway timed out", order_id: 7731, http: { status_code: 504 } },
      });
    });

    test.each(["spans.ndjson", "spans-variant.ndjson"])("%s prints durations in units", async (name) => {
      const lines = (await run(name, ["spans"])).stdout.split("\n");
      expect(lines[0]).toMatch(
        /^2026-04-07T10:15:41.090Z 5d1f0c7a\w+ a41c9e07d35b6f12 storefront +1.24s POST \/orders ERROR/,
      );
      expect(lines[2]).toMatch(/basket +0.735ms SELECT basket/);
    });

    test("aggregates are plain objects and a table", async () => {
      const rows = [
        { subsystemname: "basket", total: 412 },
        { subsystemname: "payments", total: 57 },
      ];
      expect((await run("aggregate.ndjson", ["logs", "-o", "json"])).json).toEqual(rows);
      expect(decode((await run("aggregate.ndjson", ["logs", "-o", "toon"])).stdout)).toEqual({
        count: 2,
        has_more: false,
        rows,
      });
      expect((await run("aggregate.ndjson", ["logs"])).stdout).toBe(
        "subsystemname  total\nbasket           412\npayments          57\n",
      );
    });

    test("an empty result names the tier and the window", async () => {
      const window = ["--start", "2026-04-07", "--end", "2026-04-08"];
      const { code, stdout } = await run("empty.ndjson", ["logs", ...window]);
      expect(code).toBe(0);
      expect(stdout).toContain(
        "No results found. Searched the frequent tier from 2026-04-07T00:00:00Z to 2026-04-08T00:00:00Z",
      );
    });

    test("warnings before and after the rows are all shown", async () => {
      const { code, json, stderr } = await run("warning.ndjson", ["logs", "-o", "json"]);
      expect([code, json.length]).toEqual([0, 1]);
      expect(stderr).toMatch(/keypath does not exist: \$d.ordr_id\n.*limit of 1\n.*missing from the archive/);
    });

    test.each([
      ["failure-error.ndjson", "query ran out of memory"],
      ["failure-status.ndjson", "status FAILED"],
    ])("%s prints its row and exits 4", async (name, words) => {
      const { code, json, stderr } = await run(name, ["logs", "--envelope"]);
      expect([code, json.count]).toEqual([4, 1]);
      expect(json.warnings[0]).toContain(words);
      expect(stderr).toContain(words);
    });

    test.each([
      [
        "error-400-compile.txt",
        400,
        "Compilation errors:\n - keypath does not exist at [0:7-0:17]: $d.ordr_id",
      ],
      ["error-404.json", 404, "no alert has this id"],
    ])("%s is shown in the service's words", async (name, status, words) => {
      expect(await run(name, ["logs"], status)).toMatchObject({
        code: 1,
        stdout: "",
        stderr: `error: HTTP ${status}: ${words}\n`,
      });
    });
  },
);

describe.skipIf(lacksShared())("a real reply", () => {
  const path = shared("data/logs/coralogix-dataprime-reply.ndjson");

  test("gives the same 100 events, 4 of them errors, from a server and from a file", async () => {
    const { env } = await coralogix(readFileSync(path, "utf8"));
    const served = await cx(["logs", "-o", "json"], { env });
    expect([served.code, served.stderr, served.json.length]).toEqual([0, "", 100]);
    expect((await cx(["logs"], { env })).stdout.match(/^\S+ ERROR /gm)).toHaveLength(4);
    expect((await cx(["logs", "--file", path, "-o", "json"])).json).toEqual(served.json);
    expect((await cx(["logs", "count", "--level", "error", "--file", path, "-o", "json"])).json).toEqual([
      { _count: 4 },
    ]);
  });
});
