import { describe, expect, test } from "vitest";
import { cx } from "../support/cx.ts";
import { contractFaults, datadog, type Exchange, recorded } from "../support/datadog-contract.ts";
import { lacksShared } from "../support/requirements.ts";

/** Answers with these replies in turn, and then, as Datadog does after the last page, with no events. */
async function replay(exchanges: Exchange[], args: string[]) {
  const replies = exchanges.map(({ response }) => response);
  const { env, requests } = await datadog(() => replies.shift() ?? { body: { data: [] } });
  const run = await cx([...args, "-o", "json"], { env });
  expect(requests.flatMap(contractFaults)).toEqual([]);
  expect(replies).toEqual([]);
  return { run, requests };
}

const itemsOf = (exchanges: Exchange[]) => exchanges.flatMap(({ response }) => response.body.data);

describe.skipIf(lacksShared())("recorded Datadog traffic", () => {
  test("logs are paged by the cursor, over one absolute range", async () => {
    const exchanges = recorded("logs-search-paged");
    const { run, requests } = await replay(exchanges, ["logs", "orderby $m.timestamp"]);
    expect([run.code, run.stderr]).toEqual([0, ""]);
    expect(run.json).toMatchObject(
      itemsOf(exchanges).map(({ id, attributes: { timestamp, host, message, attributes } }) => ({
        metadata: { timestamp, severity: "Info", logid: id },
        labels: { computername: host, env: "integrations-lab" },
        userData: { message, ...attributes },
      })),
    );
    const asked = ({ sort, page }: Exchange["request"]["body"]) => [sort, page.cursor];
    expect(requests.map(({ json }) => asked(json))).toEqual(
      exchanges.map(({ request }) => asked(request.body)),
    );
    expect(new Set(requests.map(({ json }) => JSON.stringify(json.filter))).size).toBe(1);
  });

  test("each reply with rate-limit headers gives its logs, and each log is found by its id", async () => {
    for (const exchange of recorded("logs-get-rate-limit-headers")) {
      const { run } = await replay([exchange], ["logs", "--id-only"]);
      expect(run.json).toEqual(itemsOf([exchange]).map(({ id }) => id));
    }
    const [, exchange] = recorded("logs-get-rate-limit-headers");
    const [{ id, attributes }] = itemsOf([exchange]);
    const { run, requests } = await replay([exchange], ["logs", "--id", id, "--start", "2021-04-12"]);
    expect(run.json).toHaveLength(1);
    expect(Date.parse(requests[0].json.filter.from)).toBe(Date.parse(attributes.timestamp) - 10);
  });

  test.each(["logs-get-empty", "logs-search-empty"])("%s is an empty success", async (name) => {
    const { run, requests } = await replay(recorded(name), ["logs", "datadog-agent", "--syntax", "native"]);
    expect([run.code, run.json, requests[0].json.filter.query]).toEqual([0, [], "datadog-agent"]);
  });

  test.each([
    ["logs-aggregate-timeseries", "countby $m.timestamp / 5m", []],
    ["logs-aggregate-timeseries", "count", [{ _count: 0 }]],
    ["logs-aggregate-group-by", "countby $l.computername, $m.timestamp / 5m", []],
  ])("%s answers %s", async (name, query, rows) => {
    const { run } = await replay(recorded(name), ["logs", query]);
    expect([run.code, run.json]).toEqual([0, rows]);
  });

  test.each(["spans-get", "spans-search-paged"])(
    "%s keeps every digit of the ids, and gives microseconds",
    async (name) => {
      const { run } = await replay(recorded(name), ["spans"]);
      expect([run.code, run.stderr]).toEqual([0, ""]);
      expect(run.json).toMatchObject(
        itemsOf(recorded(name)).map(({ attributes: span }) => ({
          metadata: {
            timestamp: new Date(span.start_timestamp).toISOString(),
            duration: span.custom.duration / 1000,
          },
          labels: { serviceName: span.service, operationName: span.resource_name, computername: span.host },
          userData: {
            traceID: span.trace_id,
            spanID: span.span_id,
            parentSpanID: span.parent_id === "0" ? "" : span.parent_id,
            tags: { language: span.custom.language },
          },
        })),
      );
    },
  );

  test("a span time series becomes a row for each point", async () => {
    const exchanges = recorded("spans-aggregate");
    const query = "countby $m.timestamp / 5m as time | choose time.toUnixTime() as millis, _count";
    const { run, requests } = await replay(exchanges, ["spans", query]);
    expect(requests[0].json.data.attributes.compute).toEqual(
      exchanges[0].request.body.data.attributes.compute,
    );
    const points: { time: string; value: number }[] = itemsOf(exchanges)[0].attributes.compute.c0;
    expect(run.json).toEqual(points.map(({ time, value }) => ({ millis: Date.parse(time), _count: value })));
  });

  test("a v1 metric query, which cx metrics never makes, passes whole through cx api", async () => {
    const [{ request, response }] = recorded("metrics-v1-query");
    const params = Object.entries(request.query).flatMap(([key, value]) => ["--param", `${key}=${value}`]);
    const { run } = await replay([{ request, response }], ["api", "GET", request.path, ...params]);
    expect([run.code, run.json]).toEqual([0, response.body]);
  });

  test("a refusal is shown in Datadog's words", async () => {
    const { run } = await replay(recorded("spans-get-422"), ["spans"]);
    expect([run.code, run.stderr]).toEqual([
      1,
      expect.stringMatching(/^error: HTTP 422: .*'from' should be anterior to 'to'/),
    ]);
  });
});
