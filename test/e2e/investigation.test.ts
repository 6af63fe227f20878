import { execFileSync } from "node:child_process";
import { appendFileSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decode } from "@toon-format/toon";
import { describe, expect, it, vi } from "vitest";
import { investigate } from "../../scripts/bench/investigation.ts";
import { coralogix, KEY, queryReply, wireLog } from "../support/coralogix.ts";
import { cx, folder, ROOT, start } from "../support/cx.ts";
import { datadogAccount, HOUR, log, span } from "../support/datadog.ts";
import { evaluatingCoralogix, INCIDENT, jsonLines, LOGS, TRACES } from "../support/evaluating-coralogix.ts";

const logs = jsonLines(LOGS);
const failed = logs.find(({ status }) => status === 502);
const FILES = ["--file", LOGS, TRACES];
const JSON_OUT = ["-o", "json"];

/** A home with a profile for each of these URLs. */
function profiles(regions: Record<string, string>) {
  const files = Object.entries(regions).map(([name, url]) => [
    `.cx/profiles/${name}.toml`,
    `region = "${url}"\napi_key = "${KEY}"\n`,
  ]);
  return {
    env: { HOME: folder(Object.fromEntries(files)) },
    flags: Object.keys(regions).flatMap((name) => ["-p", name]),
  };
}

describe("the example incident", () => {
  it("is what its script writes", () => {
    const made = folder();
    execFileSync(process.execPath, ["--import", "tsx", "scripts/generate-examples.ts", made], { cwd: ROOT });
    for (const name of readdirSync(made))
      expect(readFileSync(join(made, name)).equals(readFileSync(join(ROOT, "examples", name))), name).toBe(
        true,
      );
  });

  it.each(["files", "a service"])("is traced to its cause in %s", { timeout: 90_000 }, async (place) => {
    const env = place === "files" ? {} : (await evaluatingCoralogix()).env;
    const run = async (args: string[]) => {
      const { code, stdout, stderr } = await cx(args, { env });
      expect(code, stderr).toBe(0);
      return stdout;
    };
    const found = await (place === "files" ? investigate(run, FILES) : investigate(run, [], INCIDENT));
    expect(found).toMatchObject({
      service: "checkout",
      failure: { service: "payments", message: "connection pool exhausted" },
    });
    expect(found.changes.slice(0, 2)).toEqual([
      "starting version 2.4.0",
      "DB_POOL_SIZE is not set, pool size falls back from 20 to 2",
    ]);
  });
});

describe("cx context", () => {
  const at = ["--at", failed.timestamp, "--window", "20s"];
  const distance = ({ timestamp }) => Math.abs(Date.parse(timestamp) - Date.parse(failed.timestamp));

  it("prints the window's events in order", async () => {
    const { json, stderr } = await cx(["context", ...at, ...FILES, ...JSON_OUT]);
    const expected = logs.filter((record) => distance(record) <= 20_000);
    expect(json.events.map(({ userData }) => userData.timestamp)).toEqual(
      expected.map(({ timestamp }) => timestamp),
    );
    expect([json.count, json.has_more, stderr]).toEqual([expected.length, false, ""]);
  });

  it("keeps the nearest events when there are too many", async () => {
    const { json } = await cx(["context", ...at, "--limit", "4", ...FILES, ...JSON_OUT]);
    const nearest = logs
      .map(distance)
      .sort((a, b) => a - b)
      .slice(0, 4);
    expect(json.events.map(({ userData }) => distance(userData)).sort((a, b) => a - b)).toEqual(nearest);
    expect(json.has_more).toBe(true);
  });

  it("sums up traces from spans, or else from logs", async () => {
    const summary = async (...files: string[]) => {
      const { json, stderr } = await cx(["context", ...at, "--summary", "--file", ...files, ...JSON_OUT]);
      return { stderr, ...json.traces.find(({ trace_id }) => trace_id === failed.trace_id) };
    };
    const spans = jsonLines(TRACES)
      .flatMap(({ resourceSpans }) => resourceSpans.flatMap(({ scopeSpans }) => scopeSpans[0].spans))
      .filter(({ traceId }) => traceId === failed.trace_id);
    expect(await summary(LOGS, TRACES)).toMatchObject({
      span_count: spans.length,
      error_count: spans.filter(({ status }) => status).length,
    });
    expect(await summary(LOGS)).toMatchObject({
      stderr: expect.stringContaining("the traces come from the logs"),
      services: ["checkout", "payments", "storefront"],
      error_count: logs.filter(({ trace_id, level }) => trace_id === failed.trace_id && level === "error")
        .length,
    });
  });

  it("names the whole window when it is empty", async () => {
    const { stdout } = await cx(["context", "--at", "2020-01-01T12:00:00Z", ...FILES]);
    expect(stdout).toContain("from 2020-01-01T11:55:00Z to 2020-01-01T12:05:00Z");
  });
});

describe.each([
  [["facets"], INCIDENT],
  [["fields"], INCIDENT],
  [["patterns"], INCIDENT],
  [["trace", failed.trace_id, "--logs"], INCIDENT],
  [["services", "list"], INCIDENT],
  [["services", "map", "payments"], INCIDENT],
  [["context", "--at", failed.timestamp, "--window", "10s", "--summary"], []],
])("cx %j", (command, range) => {
  it("answers from the profiles that can, and names the one that cannot", async () => {
    const refusing = await coralogix(() => ({ status: 403, body: "no" }));
    const { env, flags } = profiles({ good: (await evaluatingCoralogix()).url, bad: refusing.url });
    const { code, stdout, stderr } = await cx([...command, ...range, ...flags, "-o", "ndjson"], { env });
    expect([code, JSON.parse(stdout.split("\n")[0]).profile]).toEqual([4, "good"]);
    expect(stderr.match(/profile 'bad': HTTP 403/g)).toHaveLength(1);
  });

  it("prints for agents a document that decodes", async () => {
    const { code, stdout } = await cx([...command, ...FILES, "-o", "agents"]);
    expect([code, JSON.stringify(decode(stdout))]).toEqual([0, expect.stringMatching(/payments|catalog/)]);
  });
});

describe("on Datadog", () => {
  const trace = "7817822160947910556";
  const events = [
    log(900, {
      service: "shop",
      status: "error",
      message: "charge 12 failed",
      attributes: { trace_id: trace },
    }),
    span(0, { span_id: "1", custom: { duration: 2e9 } }),
    span(10, { span_id: "2", parent_id: "1", service: "pay", status: "error", custom: { duration: 1e9 } }),
  ];

  it.each([
    [["facets", "$l.subsystemname", ...HOUR], { "$l.subsystemname": [{ value: "shop", count: 1 }] }],
    [["patterns", ...HOUR], [{ pattern: "charge <*> failed", severity: "Error" }]],
    [["trace", trace, "--logs", ...HOUR], { span_count: 2, error_count: 1, duration_ms: 2000, logs: [{}] }],
    [
      ["services", "map", "pay", ...HOUR],
      { edges: [{ from: "shop", to: "pay", requests: 1, errors: 1, avg_ms: 1000 }] },
    ],
    [
      ["context", "--at", "2026-04-07T10:00:01Z", "--summary"],
      { count: 1, traces: [{ trace_id: trace, services: ["pay", "shop"], error_count: 1 }] },
    ],
  ])("cx %j works", async (command, expected) => {
    const { env } = await datadogAccount({ events });
    const { json, code, stderr } = await cx([...command, ...JSON_OUT], { env });
    expect(json).toMatchObject(expected);
    expect(code, stderr).toBe(0);
  });
});

describe("cx tail", () => {
  const messages = (stdout: string) =>
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).userData.message);

  it("follows a file through rotation", async () => {
    const path = join(folder({ "app.log": "one\ntwo\n" }), "app.log");
    const { seen, done } = start(["tail", "-n", "1", "--limit", "3", "--file", path, ...JSON_OUT]);
    await vi.waitFor(() => expect(seen.stdout).toContain("two"), 15_000);
    appendFileSync(path, "three\n");
    await vi.waitFor(() => expect(seen.stdout).toContain("three"), 15_000);
    renameSync(path, `${path}.1`);
    writeFileSync(path, "four\n");
    const { code, stdout } = await done;
    expect([code, messages(stdout)]).toEqual([0, ["two", "three", "four"]]);
  });

  it("polls each profile without repeating an event, and outlives one that is refused", async () => {
    const rows = [];
    const good = await coralogix(() => {
      rows.push(
        wireLog(
          { message: `event ${rows.length}` },
          { timestamp: new Date().toISOString(), logid: `${rows.length}` },
        ),
      );
      return { body: queryReply(rows) };
    });
    const { env, flags } = profiles({ good: good.url, bad: (await coralogix(() => ({ status: 401 }))).url });
    const { code, stdout, stderr } = await cx(
      ["tail", "--interval", "2s", "--limit", "2", ...flags, ...JSON_OUT],
      { env },
    );
    expect([code, messages(stdout)]).toEqual([4, ["event 0", "event 1"]]);
    expect(stderr).toContain("profile 'bad'");
  });

  it("stops by itself with --for", async () => {
    const { env, requests } = await coralogix(queryReply([]));
    expect(await cx(["tail", "--for", "300ms"], { env })).toMatchObject({ code: 0, stdout: "", stderr: "" });
    expect(requests).toHaveLength(1);
  });

  it("stops on time while the service keeps it waiting", async () => {
    const { env } = await coralogix(() => undefined);
    expect(await cx(["tail", "--for", "300ms"], { env })).toMatchObject({ code: 0, stderr: "" });
  });

  it.each([
    [["--interval", "1s"], "at least 2s"],
    [["count"], "treats each event alone"],
    [["--for", "soon"], "--for takes a length of time"],
    [["-n", "5"], "--lines is for files"],
  ])("refuses %j before any request", async (args, words) => {
    const { env, requests } = await coralogix("");
    expect(await cx(["tail", ...args], { env })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(words),
    });
    expect(requests).toEqual([]);
  });
});
