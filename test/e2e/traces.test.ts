import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decode } from "@toon-format/toon";
import { describe, expect, it } from "vitest";
import { cx, folder } from "../support/cx.ts";
import { evaluatingCoralogix, INCIDENT, jsonLines, LOGS, TRACES } from "../support/evaluating-coralogix.ts";
import { lacksShared, shared } from "../support/requirements.ts";

const logs = jsonLines(LOGS);
const failed = logs.find(({ status }) => status === 502);
const JSON_OUT = ["-o", "json"];

/** A Zipkin file of one trace. */
function zipkin(spans: object[]) {
  const whole = spans.map((span) => ({
    traceId: "abc",
    name: "work",
    timestamp: 1.7e15,
    duration: 10,
    localEndpoint: { serviceName: "a" },
    ...span,
  }));
  return join(folder({ "t.json": JSON.stringify(whole) }), "t.json");
}
const id = (n: number) => (n + 1).toString(16).padStart(16, "0");

describe("cx trace", () => {
  it("names where the errors began, and adds the trace's logs", async () => {
    const { json, stderr } = await cx([
      "trace",
      failed.trace_id,
      "--logs",
      "--file",
      LOGS,
      TRACES,
      ...JSON_OUT,
    ]);
    expect(stderr).toBe("");
    expect(json.spans[0]).toMatchObject({
      span_id: failed.span_id,
      parent_id: null,
      depth: 0,
      start_ms: 0,
      error: true,
      critical: true,
    });
    expect(json.duration_ms).toBeCloseTo(failed.duration_ms, -1);
    expect(json.failures[0]).toMatchObject({ service: "payments", message: "connection pool exhausted" });
    expect(json.logs.map(({ userData }) => userData)).toEqual(
      logs.filter(({ trace_id }) => trace_id === failed.trace_id),
    );
  });

  it("shows every attribute of a span, by the start of its id", async () => {
    const { stdout } = await cx([
      "trace",
      failed.trace_id,
      "--span",
      failed.span_id.slice(0, 8),
      "--file",
      TRACES,
    ]);
    expect(stdout).toMatch(/^\$d\.tags\['http\.response\.status_code'\] +502$/m);
  });

  it("says what it searched for an unknown trace or span", async () => {
    const { env } = await evaluatingCoralogix();
    const trace = await cx(["trace", "it's-unknown", ...INCIDENT], { env });
    expect([trace.code, trace.stderr]).toEqual([
      1,
      expect.stringContaining(
        "no trace 'it's-unknown'; searched the frequent tier from 2026-04-07T10:00:00Z",
      ),
    ]);
    const span = await cx(["trace", failed.trace_id, "--span", "zz", "--file", TRACES]);
    expect([span.code, span.stderr]).toEqual([
      1,
      expect.stringContaining(`spans of trace ${failed.trace_id}`),
    ]);
  });

  it("draws orphans, cycles and skewed clocks, and warns of each", async () => {
    const path = zipkin([
      { id: id(0), duration: 9000 },
      { id: id(1), parentId: id(0), timestamp: 1.7e15 - 5e6, localEndpoint: { serviceName: "b" } },
      { id: id(2), parentId: id(99) },
      { id: id(3), parentId: id(4), name: "\u001b[2J" },
      { id: id(4), parentId: id(3) },
    ]);
    const { code, stdout, stderr } = await cx(["trace", "abc", "--file", path]);
    expect([code, stdout]).toEqual([0, expect.stringContaining("9ms, 5 spans")]);
    expect(stdout).not.toContain("\u001b");
    expect(stderr).toMatch(/parent of 1 span.*\n.*1 cycle.*\n.*moved 1 span by up to 5s/);
  });

  it("does not fold the root with spans whose parent is missing", async () => {
    const orphans = [1, 2, 3].map((n) => ({ id: id(n), parentId: id(99) }));
    const { stdout } = await cx(["trace", "abc", "--file", zipkin([{ id: id(0) }, ...orphans])]);
    expect(stdout.match(/a work(?: ×\d)?/g)).toEqual(["a work", "a work ×3"]);
  });

  it("draws 10,000 spans in a chain, and for agents sums them up and spills", async () => {
    const path = zipkin(
      Array.from({ length: 10_000 }, (_, n) => ({ id: id(n), parentId: n > 0 ? id(n - 1) : undefined })),
    );
    const text = await cx(["trace", "abc", "--file", path]);
    expect(text.stdout).toContain("9999↳");
    const { stdout } = await cx(["trace", "abc", "--file", path, "-o", "agents"], {
      env: { TMPDIR: folder() },
    });
    const summary = decode(stdout);
    expect([summary.span_count, stdout.length < 3000]).toEqual([10_000, true]);
    expect(JSON.parse(readFileSync(summary.file, "utf8")).spans).toHaveLength(10_000);
  });
});

describe("cx services map", () => {
  const count = (start: string) => logs.filter(({ message }) => message.startsWith(start)).length;

  it("finds databases, caches, queues and external hosts", async () => {
    const { json } = await cx(["services", "map", "--file", TRACES, ...JSON_OUT]);
    const virtual = json.nodes
      .filter(({ type }) => type !== "service")
      .map(({ name, type }) => `${name} ${type}`);
    expect(virtual).toEqual([
      "cards.example.com external",
      "kafka queue",
      "postgresql database",
      "redis cache",
    ]);
  });

  it("shows retries as load on the service that was retried", async () => {
    const flags = ["checkout", "--direction", "downstream", "--latency", "min"];
    const { json } = await cx(["services", "map", ...flags, "--file", TRACES, ...JSON_OUT]);
    const errors = count("payments answered 503");
    const requests = errors + count("charged") + count("card declined");
    expect(json.edges.find(({ to }) => to === "payments")).toMatchObject({
      from: "checkout",
      requests,
      errors,
      min_ms: expect.any(Number),
    });
    expect(json.nodes.find(({ name }) => name === "payments").load).toBeCloseTo(
      requests / count("POST /orders"),
      2,
    );
    expect(json.nodes.map(({ name }) => name)).not.toContain("storefront");
  });

  it("keeps a name from breaking out of a Mermaid label", async () => {
    const path = zipkin([
      { id: id(0) },
      { id: id(1), parentId: id(0), localEndpoint: { serviceName: 'b"]<i>' } },
    ]);
    const { stdout } = await cx(["services", "map", "--mermaid", "--file", path]);
    expect(stdout).toBe(
      'flowchart LR\n  n0["a"]\n  n1["b#34;#93;#60;i#62;"]\n  n0 -->|"1 request, avg 0.01ms"| n1\n',
    );
  });

  it("draws a chain of 10,000 services", async () => {
    const chain = Array.from({ length: 10_000 }, (_, n) => ({
      id: id(n),
      parentId: n > 0 ? id(n - 1) : undefined,
      localEndpoint: { serviceName: `s${n}` },
    }));
    const { code, stdout } = await cx(["services", "map", "--file", zipkin(chain)]);
    expect([code, stdout.match(/└─ s\d+/g)?.length]).toEqual([0, 9999]);
  });

  it("suggests a service for an unknown one", async () => {
    expect(await cx(["services", "map", "chekout", "--file", TRACES])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("did you mean 'checkout'?"),
    });
  });
});

describe.skipIf(lacksShared())("on recorded traces", () => {
  it("folds HotROD's serial calls", async () => {
    const args = [
      "trace",
      "fe65c5beefbe4e96119efbba3da07e99",
      "--file",
      shared("data/traces/hotrod.otlp.json"),
    ];
    const { stdout } = await cx(args);
    expect(stdout).toContain("40 spans, 6 services, 3 errors");
    expect(stdout).toContain("frontend HTTP GET ×11");
    expect((await cx([...args, "--expand"])).stdout.match(/HTTP GET/g)).toHaveLength(11);
  });

  it("gives the hotel's five edges", async () => {
    const { json } = await cx([
      "services",
      "map",
      "--file",
      shared("data/traces/hotel-reservation.jaeger.json"),
      ...JSON_OUT,
    ]);
    expect(json.edges.map(({ from, to, requests }) => `${from} ${to} ${requests}`)).toEqual([
      "frontend profile 50",
      "frontend reservation 50",
      "frontend search 50",
      "search geo 50",
      "search rate 50",
    ]);
  });

  it("keeps both halves of Zipkin's shared spans", async () => {
    const file = shared("data/traces/smartthings-oauth.zipkin.json");
    const { json } = await cx(["trace", "8ce82b2e9ed820ba", "--file", file, ...JSON_OUT]);
    expect([
      json.span_count,
      json.services.length,
      json.spans.filter(({ duration_ms }) => duration_ms === null).length,
    ]).toEqual([175, 8, 19]);
  });
});
