import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { coralogix } from "../support/coralogix.ts";
import { cx, folder } from "../support/cx.ts";
import { datadogAccount, HOUR, log, span } from "../support/datadog.ts";
import { evaluatingCoralogix, INCIDENT, jsonLines, LOGS, TRACES } from "../support/evaluating-coralogix.ts";

const logs = jsonLines(LOGS);
const JSON_OUT = ["-o", "json"];
const count = (keep: (record) => boolean) => logs.filter(keep).length;
const file = (records: unknown[]) =>
  join(folder({ "a.jsonl": records.map((record) => JSON.stringify(record)).join("\n") }), "a.jsonl");

describe("cx facets", () => {
  const statuses = [200, 201].map((value) => ({ value, count: count(({ status }) => status === value) }));

  it("counts the top values of a field, under its name as typed", async () => {
    const { json, stderr } = await cx(["facets", "status", "--top", "2", "--file", LOGS, ...JSON_OUT]);
    expect([json, stderr]).toEqual([{ status: statuses }, ""]);
  });

  it("has the service do the counting, in one request", async () => {
    const { env, requests } = await evaluatingCoralogix();
    expect((await cx(["facets", "status", "--top", "2", ...INCIDENT, ...JSON_OUT], { env })).json).toEqual({
      status: statuses,
    });
    expect(requests.map(({ json }) => json.query)).toEqual(["countby $d.status as value desc"]);
  });

  it("picks the fields itself, and counts past its sample", async () => {
    const path = file(
      Array.from({ length: 2500 }, (_, n) => ({ id: `r${n}`, zone: n < 2400 ? "east" : "west" })),
    );
    const { json } = await cx(["facets", "--file", path, ...JSON_OUT]);
    expect(json).toEqual({
      "$d.zone": [
        { value: "east", count: 2400 },
        { value: "west", count: 100 },
      ],
    });
  });

  it("takes a bare name for metadata, and says what it searched for one that nothing has", async () => {
    const { json, stderr } = await cx(["facets", "severity", "sevrice", "--file", LOGS, ...JSON_OUT]);
    expect(json.severity[0]).toEqual({ value: "Info", count: count(({ level }) => level === "info") });
    expect(json.sevrice).toEqual([]);
    expect(stderr).toContain(
      `no event has a value for $d.sevrice; searched ${LOGS}; did you mean $d.service?`,
    );
  });

  it("spells times as times", async () => {
    const stdin = '{"time":"2026-04-07T10:00:00Z","message":"a"}\n';
    const { json } = await cx(["facets", "$m.timestamp", "--file", "-", "-o", "json"], { stdin });
    expect(json).toEqual({ "$m.timestamp": [{ value: "2026-04-07T10:00:00Z", count: 1 }] });
  });

  it("gives a row for each value as CSV", async () => {
    const { stdout } = await cx(["facets", "status", "--top", "1", "--file", LOGS, "-o", "csv"]);
    expect(stdout).toBe(`field,value,count\nstatus,200,${statuses[0].count}\n`);
  });
});

describe("cx fields", () => {
  const path = file([
    { "a.b": 1, tags: ["x"], password: "hunter2-hunter2" },
    { "a.b": "one" },
    { "a.b": 2 },
    { none: null },
  ]);

  it("lists keypaths with their types, fill rate and an example", async () => {
    const { json } = await cx(["fields", "--file", path, ...JSON_OUT]);
    expect(json).toContainEqual({ keypath: "$d['a.b']", type: "number|string", fill_rate: 0.75, example: 1 });
    expect(json).toContainEqual({ keypath: "$d.tags", type: "array", fill_rate: 0.25, example: ["x"] });
    expect(json).toContainEqual({ keypath: "$d.none", type: "null", fill_rate: 0, example: null });
  });

  it("says when it saw only a sample, and how large", async () => {
    const { env } = await evaluatingCoralogix();
    const { stderr, code } = await cx(["fields", "--sample", "40", ...INCIDENT, ...JSON_OUT], { env });
    expect([code, stderr]).toEqual([
      0,
      expect.stringContaining("a sample of 40 events, from 2026-04-07T10:1"),
    ]);
  });

  it("reads the spans of files that hold nothing else", async () => {
    expect((await cx(["fields", "--file", TRACES])).stdout).toContain("$d.tags['db.system']");
  });

  it.each([
    [["fields"]],
    [["facets", "password"]],
    [["search-fields", "password"]],
    [["search-fields", "hunter", "-s", "value"]],
  ])("keeps a secret out of %j with --redact", async (command) => {
    const { stdout, code } = await cx([...command, "--redact", "--file", path, ...JSON_OUT]);
    expect([code, stdout.includes("hunter2")]).toEqual([0, false]);
  });
});

describe("cx search-fields", () => {
  it("asks Coralogix's index of fields", async () => {
    const results = [
      { path_array: ["$d", "tags", "http.code"], description: "Reply status", similarity_score: 0.9 },
      { path_array: ["elsewhere"], description: "", similarity_score: 0.8 },
    ];
    const { env, requests } = await coralogix(() => ({ body: { results } }));
    const { json } = await cx(["search-fields", "status", "--dataset", "spans", ...JSON_OUT], { env });
    expect(requests).toMatchObject([{ path: "/api/v1/semantic-search/fields" }]);
    expect(requests[0].json).toEqual({ query: "status", dataset_type: "spans", limit: 10 });
    expect(json).toEqual([
      {
        dataprime_path: "$d.tags['http.code']",
        top_level_key: "$d",
        path: ["tags", "http.code"],
        description: "Reply status",
        similarity: 0.9,
      },
    ]);
  });

  it("pages through its index of values", async () => {
    const matches = [{ key_matched: "$l.subsystemname", value: "basket", similarity_score: 1 }];
    const { env, requests } = await coralogix(() => ({ body: { matches, total_hits: 7 } }));
    const flags = ["-s", "value", "--dataset", "all", "--limit", "1", "--offset", "2", "--envelope"];
    const { json } = await cx(["search-fields", "basket", ...flags], { env });
    expect(requests[0].json).toEqual({ query: "basket", dataset_type: "all", limit: 1, offset: 2 });
    expect(json).toMatchObject({ data: matches, pagination: { has_more: true, total: 7 } });
  });

  it("refuses a time range that the index would ignore", async () => {
    const { env } = await coralogix("");
    expect(await cx(["search-fields", "x", "--since", "1h"], { env })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("--since"),
    });
  });

  it.each([
    ["latency", "$d.duration_ms"],
    ["client address", "$d.client_ip"],
    ["exhausted", "$d.message"],
  ])("ranks names and values in a file: %s", async (text, best) => {
    expect((await cx(["search-fields", text, "--file", LOGS, ...JSON_OUT])).json[0].dataprime_path).toBe(
      best,
    );
  });

  it("samples the events of a service with no index", async () => {
    const { env } = await datadogAccount({ events: [log(1, { attributes: { plan: "gold" } })] });
    const { json } = await cx(["search-fields", "gold", "-s", "value", ...HOUR, ...JSON_OUT], { env });
    expect(json).toEqual([{ key_matched: "$d.plan", value: "gold", similarity_score: 1 }]);
  });
});

describe("cx services list", () => {
  it("counts each service's logs, and when it was last seen", async () => {
    const { json } = await cx(["services", "list", "--file", LOGS, ...JSON_OUT]);
    const last = logs.findLast(({ service }) => service === "checkout").timestamp;
    expect(json.count).toBe(5);
    expect(json.services[0]).toEqual({
      name: "checkout",
      events: count(({ service }) => service === "checkout"),
      last_seen: last,
    });
  });

  it("counts logs and spans on Datadog", async () => {
    const events = [
      ...Array.from({ length: 1200 }, (_, n) => log(n * 100, { service: "web" })),
      span(5, { service: "shop" }),
    ];
    const { env } = await datadogAccount({ events });
    const { json, code, stderr } = await cx(["services", "list", ...HOUR, ...JSON_OUT], { env });
    expect(json.services).toEqual([
      { name: "web", events: 1200, last_seen: "2026-04-07T10:01:59.900Z" },
      { name: "shop", events: 1, last_seen: "2026-04-07T10:00:00.005Z" },
    ]);
    expect([code, stderr]).toEqual([0, ""]);
  });
});
