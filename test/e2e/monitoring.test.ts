import { describe, expect, test } from "vitest";
import { cx } from "../support/cx.ts";
import { contractFaults, datadog } from "../support/datadog-contract.ts";
import { parseSearch } from "../support/datadog-search.ts";
import { lacksShared } from "../support/requirements.ts";
import type { Received, Reply } from "../support/server.ts";

/** A scalar reply: a group column for each tag of these rows, then a number column for each formula asked for. */
function scalars({ json }: Received, rows: Record<string, string | number>[]): Reply {
  const tags = Object.keys(rows[0] ?? {}).filter((key) => typeof rows[0][key] === "string");
  const groups = tags.map((name) => ({ type: "group", name, values: rows.map((row) => [row[name]]) }));
  const numbers = json.data.attributes.formulas.map(({ formula: name }: { formula: string }) => ({
    type: "number",
    name,
    values: rows.map((row) => row[name] ?? null),
  }));
  return { body: { data: { attributes: { columns: [...groups, ...numbers] } } } };
}

const queriesIn = ({ json }: Received) =>
  json.data.attributes.queries.map(({ query }: { query: string }) => query);

const STATISTICS = [
  { query_signature: "bb", database_instance: "main", time: 4e9, calls: 8000, rows: 10 },
  { query_signature: "aa", database_instance: "main", time: 9e10, calls: 30, rows: 70, errors: 1 },
  { query_signature: "cc", database_instance: "main", time: 1e9, calls: 2, rows: 2 },
];

const scanOf = (table: string, cost: number) => ({
  "Node Type": "Seq Scan",
  "Relation Name": table,
  "Total Cost": cost,
});
const JOIN = {
  "Node Type": "Hash Join",
  "Total Cost": 990,
  Plans: [
    scanOf("users", 40),
    { "Node Type": "Hash", Plans: [{ ...scanOf("orders", 900), Filter: "(total > $1)" }] },
  ],
};

function event(type: string, instance: string, query_signature: string, db: object) {
  const tags = [`dbm_type:${type}`, `database_instance:${instance}`];
  return {
    timestamp: "2026-04-07T10:15:00Z",
    tags,
    custom: { db: { query_signature, statement: `SELECT ${query_signature}`, ...db } },
  };
}

const EVENTS = [
  event("activity", "main", "aa", { wait_event_type: "Lock", wait_event: "tuple", rows: 3 }),
  event("plan", "main", "aa", {
    plan: { signature: "p1", cost: 990, definition: JSON.stringify({ Plan: JOIN }) },
  }),
  event("plan", "main", "aa", {
    plan: { signature: "p1", cost: 990, definition: JSON.stringify({ Plan: JOIN }) },
  }),
  event("plan", "main", "aa", { plan: { signature: "p2", definition: [{ Plan: scanOf("items", 70) }] } }),
  event("plan", "replica", "aa", { plan: { signature: "p3", definition: scanOf("elsewhere", 5) } }),
  event("plan", "main", "bb", {
    plan: { signature: "p4", definition: { "Node Type": "Index Scan", "Relation Name": "users" } },
  }),
  event("plan", "main", "cc", { plan: { signature: "p5", definition: '{"Plan": {"Node' } }),
];

function databases(samples?: Reply) {
  return datadog((request) => {
    if (request.path === "/api/v2/query/scalar") return scalars(request, STATISTICS);
    expect(`${request.path}?${request.query}`).toBe("/api/v1/logs-analytics/list?type=databasequery");
    const { search, limit } = request.json.list;
    const found = EVENTS.filter(({ tags, custom }) =>
      parseSearch(search.query)({
        texts: [],
        valuesOf: (facet) =>
          facet === "@db.query_signature"
            ? [custom.db.query_signature]
            : tags.map((tag) => tag.replace(`${facet}:`, "")),
      }),
    );
    return samples ?? { body: { result: { events: found.slice(0, limit).map((event) => ({ event })) } } };
  });
}

describe("cx dbm", () => {
  test("top ranks queries by time, with their statements", async () => {
    const { env, requests } = await databases();
    const run = await cx(["dbm", "top", "--limit", "2", "--env", "Prod", "-o", "json", "--envelope"], {
      env,
    });
    expect(queriesIn(requests[0])).toContain(
      "sum:postgresql.queries.time{env:prod} by {query_signature,database_instance}",
    );
    expect(run.json).toMatchObject({
      data: [
        { query_signature: "aa", total_ms: 90_000, calls: 30, mean_ms: 3000, errors: 1 },
        { query_signature: "bb", total_ms: 4000, calls: 8000, mean_ms: 0.5, errors: null },
      ],
      pagination: { has_more: true },
    });
    const byCalls = await cx(["dbm", "top", "--by", "calls"], { env });
    expect(byCalls.stdout.split("\n")[1]).toMatch(/^bb +main +4s +8000 +0.5ms .* SELECT bb$/);
  });

  test("a key that may not read samples still gets the figures, and exits 3 where it gets nothing", async () => {
    const { env } = await databases({ status: 403, body: { errors: ["Forbidden"] } });
    const top = await cx(["dbm", "top", "-o", "json"], { env });
    expect([top.code, top.json.length, top.stderr]).toEqual([
      0,
      3,
      expect.stringContaining("statements are left out"),
    ]);
    const scans = await cx(["dbm", "seq-scans"], { env });
    expect([scans.code, scans.stderr]).toEqual([3, expect.stringContaining("no scopes")]);
  });

  test("samples show what a query waited for", async () => {
    const { env } = await databases();
    const run = await cx(["dbm", "samples", "--signature", "aa", "-o", "json"], { env });
    expect(run.json).toMatchObject([
      { database_instance: "main", wait_event: "tuple", rows: 3, statement: "SELECT aa" },
    ]);
  });

  test("plans are shown once each, as trees", async () => {
    const { env } = await databases();
    const run = await cx(["dbm", "plans", "--signature", "aa", "--instance", "main"], { env });
    expect(run.stdout.split("\n").slice(1, 6)).toEqual([
      "main, query aa, plan p1, 2 samples, last 2026-04-07T10:15:00.000Z",
      "  Hash Join  cost 990",
      "    Seq Scan on users  cost 40",
      "    Hash",
      "      Seq Scan on orders  cost 900  filter (total > $1)",
    ]);
    expect(run.stdout.match(/SELECT aa/g)).toHaveLength(2);
  });

  test("seq-scans joins by signature and instance, and names the queries it could not judge", async () => {
    const { env } = await databases();
    const run = await cx(["dbm", "seq-scans", "-o", "json"], { env });
    expect(run.json).toMatchObject([
      { table: "orders", cost: 900, query_signature: "aa", total_ms: 90_000, statement: "SELECT aa" },
      { table: "items", cost: 70, plan_signature: "p2" },
      { table: "users", cost: 40 },
    ]);
    expect(run.stderr).toContain("no readable plan for 1 of 3 queries: cc");
  });

  test.each([
    ["datadoghq.eu", "app.datadoghq.eu"],
    ["us3.datadoghq.com", "us3.datadoghq.com"],
  ])("samples on %s would be asked of %s", async (site, host) => {
    const { env } = await databases();
    const run = await cx(["dbm", "samples", "--dry-run"], { env: { ...env, DD_SITE: site } });
    expect(run.json.url).toBe(`https://${host}/api/v1/logs-analytics/list?type=databasequery`);
  });
});

describe("cx streams", () => {
  test("lag lists the furthest behind first", async () => {
    const { env, requests } = await datadog((request) =>
      scalars(request, [
        {
          consumer_group: "mail",
          topic: "orders",
          env: "N/A",
          lag_seconds: 2,
          peak_lag_seconds: 3,
          lag_messages: 10,
        },
        {
          consumer_group: "billing",
          topic: "orders",
          env: "N/A",
          lag_seconds: 150,
          peak_lag_seconds: 300,
          lag_messages: 9000,
        },
      ]),
    );
    const run = await cx(["streams", "lag", "--topic", "orders"], { env });
    expect(queriesIn(requests[0])).toContain(
      "sum:data_streams.kafka.lag_messages{topic:orders} by {consumer_group,topic,env}",
    );
    expect(
      run.stdout
        .split("\n")
        .slice(0, 2)
        .map((line) => line.split(/ +/)),
    ).toEqual([
      ["consumer_group", "topic", "lag", "peak_lag", "lag_messages"],
      ["billing", "orders", "2.5min", "5min", "9000"],
    ]);
  });

  test.each([
    [["--upstream", "cart"], "avg:data_streams.latency{pathway_type:full,start:cart} by {start,end,env}"],
    [
      ["--pathway", "edge", "--service", "mail", "--stat", "p95"],
      "p95:data_streams.latency{pathway_type:edge,service:mail} by {upstream_service,service,topic,env}",
    ],
  ])("latency %j always names a type of pathway", async (flags, query) => {
    const { env, requests } = await datadog((request) =>
      scalars(request, [{ topic: "orders", env: "prod", latency_seconds: 1.5 }]),
    );
    const run = await cx(["streams", "latency", ...flags, "-o", "json"], { env });
    expect([queriesIn(requests[0]), run.json]).toMatchObject([
      [query],
      [{ env: "prod", latency_seconds: 1.5 }],
    ]);
  });

  test.each([
    [["lag", "--topic", "a} by {host"]],
    [["latency", "--pathway", "internal", "--upstream", "cart"]],
  ])("%j is refused before anything is sent", async (args) => {
    const { env, requests } = await databases();
    expect([(await cx(["streams", ...args], { env })).code, requests]).toEqual([2, []]);
  });

  test("another provider names the one that has it", async () => {
    const { url } = await databases();
    const run = await cx(["streams", "lag"], { env: { CX_API_KEY: "key", CX_REGION: url } });
    expect([run.code, run.stderr]).toEqual([2, expect.stringContaining("datadog")]);
  });
});

test.skipIf(lacksShared())("the metric requests follow Datadog's OpenAPI document", async () => {
  const { env, requests } = await datadog((request) => scalars(request, []));
  for (const args of ["dbm top", "streams lag", "streams latency --stat p99"])
    await cx(args.split(" "), { env });
  expect(requests.map(contractFaults)).toEqual([[], [], []]);
});
