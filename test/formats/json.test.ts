import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { stringifyJson } from "../../src/model/json.ts";
import { jsonLines, read } from "./input.ts";

const pairs = (object: object) => Object.entries(object).map(([key, value]) => ({ key, value }));

describe("JSON", () => {
  it("gives the same records as lines, as an array and as indented documents", async () => {
    const records = fc.array(fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 }), { minKeys: 1 }), {
      minLength: 1,
    });
    await fc.assert(
      fc.asyncProperty(records, fc.integer({ min: 1, max: 40 }), async (written, chunk) => {
        const indented = written.map((record) => JSON.stringify(record, null, 1)).join("\n");
        for (const text of [
          jsonLines(...written),
          JSON.stringify(written),
          JSON.stringify(written, null, 2),
          indented,
        ]) {
          expect(stringifyJson((await read(text, { chunk })).records)).toBe(JSON.stringify(written));
        }
      }),
    );
  });

  it("keeps long integers, and reads Python's NaN", async () => {
    expect((await read('{"id":12345678901234567890,"x":NaN,"s":"NaN,}"}\n')).records).toEqual([
      { id: 12345678901234567890n, x: "NaN", s: "NaN,}" },
    ]);
  });

  it("makes a text event of each line that is not an object", async () => {
    expect((await read('{"a":1,\n{"a":2}\n\n42\nhello\n')).records).toEqual([
      { message: '{"a":1,' },
      { a: 2 },
      { message: "42" },
      { message: "hello" },
    ]);
  });

  it("keeps what is nested past the limit as text", async () => {
    const nested = (levels: number, inner = "") =>
      `{"a":${"[".repeat(levels - 1)}${inner}${"]".repeat(levels - 1)}}`;
    expect((await read(`${nested(512)}\n${nested(514)}`)).records).toEqual([
      JSON.parse(nested(512)),
      JSON.parse(nested(512, '"[[]]"')),
    ]);
  });

  it("gives what a cut-off array holds, and a gap", async () => {
    const { records, gaps } = await read('[{"a":1},\n{"a":');
    expect(records).toEqual([{ a: 1 }, { message: '{"a":' }]);
    expect(gaps).toEqual([expect.stringContaining("ends in the middle")]);
  });

  it("names the line of an element that does not parse, and goes on", async () => {
    const { records, warnings } = await read('[{"a":1},\n{a:2},\n{"a":3}]');
    expect(records).toEqual([{ a: 1 }, { message: "{a:2}" }, { a: 3 }]);
    expect(warnings).toEqual([expect.stringContaining("on line 2")]);
  });

  it("finds an array under a comment", async () => {
    expect((await read('// saved\n[\n {\n "a": 1\n }\n]')).records).toEqual([
      { message: "// saved" },
      { a: 1 },
    ]);
  });

  it("opens a CloudTrail document, but not any record that has a list", async () => {
    expect(
      (await read(jsonLines({ Records: [{ eventTime: "x" }, { eventTime: "y" }] }))).records,
    ).toHaveLength(2);
    const plain = [
      { Records: [{ a: 1 }] },
      { data: [], n: 1 },
      { events: [{ a: 1 }] },
      { error: { message: "x" } },
    ];
    expect((await read(jsonLines(...plain))).records).toEqual(plain);
  });
});

describe("a saved result", () => {
  const row = {
    metadata: { severity: "5", logid: "x" },
    labels: { subsystemname: "pay" },
    userData: { level: "info" },
  };
  const onWire = {
    metadata: pairs(row.metadata),
    labels: pairs(row.labels),
    userData: JSON.stringify(row.userData),
  };
  const reply = [{ queryId: { queryId: "q" } }, { result: { results: [onWire] } }];

  it.each([
    ["json", JSON.stringify([row], null, 2)],
    ["ndjson", jsonLines(row)],
    ["an envelope", JSON.stringify({ events: [row], count: 1, has_more: false }, null, 2)],
    ["a spill file", JSON.stringify([{ $m: row.metadata, $l: row.labels, $d: row.userData }])],
    ["a DataPrime reply", jsonLines(...reply, { statistics: { status: "COMPLETED" } })],
  ])("keeps its metadata and labels from %s", async (_, text) => {
    const { events, warnings, gaps } = await read(text);
    expect({ events, warnings, gaps }).toEqual({
      events: [{ kind: "event", ...row }],
      warnings: [],
      gaps: [],
    });
  });

  it("says when it was truncated or its query failed", async () => {
    expect((await read(jsonLines({ events: [row], count: 1, has_more: true }))).warnings).toEqual([
      "app.log holds only the first rows of its query",
    ]);
    const failed = await read(jsonLines(...reply, { error: { message: "out of memory" } }));
    expect(failed.gaps).toEqual(["app.log is the reply to a query that failed: out of memory"]);
    expect(failed.events).toHaveLength(1);
  });
});

describe("a span", () => {
  const [traceID, spanID, parent] = [
    "0af7651916cd43dd8448eb211c80319c",
    "b7ad6b7169203331",
    "00f067aa0ba902b7",
  ];
  const micros = 1775556942318204;
  const base64 = (hex: string) => Buffer.from(hex, "hex").toString("base64");
  const resource = { attributes: [{ key: "service.name", value: { stringValue: "pay" } }] };
  const otlp = { name: "charge", startTimeUnixNano: `${micros}000`, endTimeUnixNano: `${micros + 1500}000` };
  const jaeger = {
    traceID,
    spanID,
    operationName: "charge",
    startTime: micros,
    duration: 1500,
    processID: "p1",
  };

  it.each([
    [
      "OTLP",
      {
        resourceSpans: [
          {
            resource,
            scopeSpans: [
              {
                spans: [
                  {
                    ...otlp,
                    traceId: traceID,
                    spanId: spanID,
                    parentSpanId: parent,
                    kind: 2,
                    status: { code: 2 },
                  },
                ],
              },
            ],
          },
        ],
      },
    ],
    [
      "Tempo",
      {
        batches: [
          {
            resource,
            instrumentationLibrarySpans: [
              {
                spans: [
                  {
                    ...otlp,
                    traceId: base64(traceID),
                    spanId: base64(spanID),
                    parentSpanId: base64(parent),
                    kind: "SPAN_KIND_SERVER",
                    status: { code: "STATUS_CODE_ERROR" },
                  },
                ],
              },
            ],
          },
        ],
      },
    ],
    [
      "Jaeger",
      {
        data: [
          {
            traceID,
            processes: { p1: { serviceName: "pay" } },
            spans: [
              {
                ...jaeger,
                references: [{ refType: "CHILD_OF", traceID, spanID: parent }],
                tags: pairs({ "span.kind": "server", error: "true" }),
              },
            ],
          },
        ],
      },
    ],
    [
      "Zipkin",
      [
        [
          {
            traceId: traceID,
            id: spanID,
            parentId: parent,
            name: "charge",
            kind: "SERVER",
            timestamp: micros,
            duration: 1500,
            localEndpoint: { serviceName: "pay" },
            tags: { error: "" },
          },
        ],
      ],
    ],
  ])("from %s has the one model, with its error marked", async (_, document) => {
    expect((await read(JSON.stringify(document))).events).toMatchObject([
      {
        metadata: { timestamp: "2026-04-07T10:15:42.318204Z", duration: 1500 },
        labels: { serviceName: "pay", operationName: "charge" },
        userData: { traceID, spanID, parentSpanID: parent, tags: { "span.kind": "server", error: true } },
      },
    ]);
  });

  it("keeps the words of a Zipkin error, and which half of a shared span it is", async () => {
    const span = { traceId: traceID, id: spanID, kind: "SERVER", shared: true, tags: { error: "timeout" } };
    expect((await read(JSON.stringify([span]))).records).toMatchObject([
      { shared: true, parentSpanID: "", tags: { error: true, "error.message": "timeout" } },
    ]);
  });

  it("and an OTLP log share their ids", async () => {
    const attributes = pairs({ n: { intValue: "7" }, l: { arrayValue: { values: [{ boolValue: false }] } } });
    const log = {
      timeUnixNano: "0",
      observedTimeUnixNano: `${micros}000`,
      severityNumber: 17,
      body: { stringValue: "no" },
      traceId: traceID,
      attributes,
    };
    expect(
      (await read(jsonLines({ resourceLogs: [{ resource, scopeLogs: [{ logRecords: [log] }] }] }))).events,
    ).toMatchObject([
      {
        metadata: { timestamp: "2026-04-07T10:15:42.318204Z", severity: "Error" },
        labels: { subsystemname: "pay" },
        userData: { body: "no", traceId: traceID, attributes: { n: 7, l: [false] } },
      },
    ]);
  });
});
