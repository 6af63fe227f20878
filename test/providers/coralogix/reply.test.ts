import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { collect } from "../../../src/model/answer.ts";
import { CxError } from "../../../src/model/errors.ts";
import { stringifyJson } from "../../../src/model/json.ts";
import { coralogixQuery } from "../../../src/providers/coralogix/query.ts";
import { ibmQuery } from "../../../src/providers/ibm/query.ts";
import { wireLog } from "../../support/coralogix.ts";
import { hostileJson, nested, soup } from "../../support/hostile.ts";

const QUERY = {
  source: "logs",
  text: "",
  syntax: "dataprime",
  filters: [],
  stages: [],
  range: {},
  limit: 1e6,
};

describe.each([
  ["NDJSON", coralogixQuery, (json) => `${json}\n`],
  ["SSE", ibmQuery, (json) => `data: ${json}\r\n\r\n`],
])("%s", (_, provider, frame) => {
  function read(text: string, chunkSize = 65_536) {
    const bytes = Buffer.from(text);
    async function* body() {
      for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
    }
    const service = { target: { provider: "coralogix" }, stream: (_, reader) => reader({ body: body() }) };
    return collect(provider(service).query(QUERY));
  }
  async function readOrRefuse(text: string, chunkSize?: number) {
    await read(text, chunkSize).catch((error) => expect(error).toBeInstanceOf(CxError));
  }
  const chunkSizes = fc.integer({ min: 1, max: 300 });

  test("the rows are the same however the reply is cut into chunks", () => {
    const bodies = fc.array(soup(',{"metadata"', "]}}", "\n", "é", "😀", "data: ", "\\"), { minLength: 1 });
    return fc.assert(
      fc.asyncProperty(bodies, chunkSizes, async (sent, size) => {
        const results = sent.map((body) => wireLog(body));
        const rows = await read(frame(JSON.stringify({ result: { results } })), size);
        expect(rows.map((row) => row.userData)).toEqual(sent);
      }),
    );
  });

  test("any text is read or refused with a reason", () => {
    const text = soup(
      '{"result":{"results":[',
      '{"metadata"',
      ":[]}",
      ",",
      "]}}",
      "\n",
      "\r",
      "data:",
      ":",
      "null",
    );
    return fc.assert(fc.asyncProperty(text, chunkSizes, readOrRefuse), { numRuns: 300 });
  });

  test("so is an envelope with any value in any place", () => {
    const places = (value) => [
      ...["queryId", "result", "warning", "error", "statistics"].map((key) => ({ [key]: value })),
      { statistics: { status: value } },
      { warning: { archiveWarning: value, timeRangeWarning: { startDate: value } } },
      { result: { results: [value] } },
      { result: { results: [{ metadata: [{ key: value, value }], labels: value, userData: value }] } },
    ];
    return fc.assert(
      fc.asyncProperty(hostileJson, async (value) => {
        for (const envelope of places(value)) await readOrRefuse(frame(stringifyJson(envelope)));
      }),
    );
  });

  test("deep and long replies finish", async () => {
    for (const key of ["warning", "error", "statistics"])
      await readOrRefuse(frame(`{"${key}":${nested(50_000)}}`));
    const rows = await read(frame(JSON.stringify({ result: { results: [wireLog("x".repeat(5e6))] } })), 500);
    expect(rows[0].userData).toHaveLength(5e6);
  });
});
