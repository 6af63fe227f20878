import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { UsageError } from "../../src/model/errors.ts";
import { stringifyJson } from "../../src/model/json.ts";
import { read } from "./input.ts";

const numRuns = Number(process.env.CX_FUZZ_RUNS ?? 40);

const LINES = [
  '{"time":"2026-02-07T10:15:42Z","level":50,"msg":"MARK é"}',
  '{"log":"MARK\\n","stream":"stdout","time":"2026-02-07T10:15:42Z"}',
  "2026-02-07T10:15:42.1Z stdout P MARK",
  "2026-02-07T10:15:42.1Z stdout F MARK",
  "[pod/web-1/api] 2026-02-07 10:15:42,318 ERROR [main] a.B: MARK",
  "2026-02-07 10:15:42.318  INFO 7 --- [shop] [main] a.B : MARK",
  "2026-02-07 10:15:42.318 CET [7] ann@shop LOG:  MARK",
  "\tat a.B.c(MARK.java:1)",
  "Traceback (most recent call last): MARK",
  '<164>1 2026-02-07T10:15:42Z h shop 7 - [a@1 k="v"] MARK',
  "Feb  7 10:15:42 h sshd[7]: MARK",
  '10.0.0.1 - - [07/Feb/2026:10:15:42 +0000] "GET /MARK HTTP/1.1" 200 1 "-" "curl"',
  "E0207 10:15:42.318000 1 pod.go:9] MARK",
  'level=warn msg="MARK"',
  "MARK",
];

const DOCUMENTS = {
  array: '[\n  {"time": 1770459342, "a": [1, {"b": "\\""}]},\n  {"a": NaN},\n  3\n]',
  csv: 'sep=;\nTitle\n\ntime;level;n\n2026-02-07 10:15:42;"a\nb";1.200,5\n;warn;2\n',
  otlp: '{"resourceSpans":[{"resource":{"attributes":[{"key":"service.name","value":{"intValue":"7"}}]},"scopeSpans":[{"spans":[{"traceId":"q80=","kind":2,"startTimeUnixNano":"1770459342000000000","endTimeUnixNano":1770459343000000000,"status":{"code":2},"events":[{"timeUnixNano":"1"}]}]}]}]}',
  jaeger:
    '{"data":[{"traceID":"a","spans":[{"traceID":"a","spanID":"b","startTime":1770459342000000,"duration":5,"processID":"p","references":[{"spanID":"c"}],"tags":[{"key":"error","value":true}]}],"processes":{"p":{"serviceName":"s"}}}]}',
  zipkin:
    '[{"traceId":"a","id":"b","kind":"SERVER","timestamp":1770459342000000,"localEndpoint":{"serviceName":"s"},"tags":{"error":"no"},"annotations":[{"value":"x"}]}]',
  saved: '{"result":{"results":[{"metadata":[{"key":"severity","value":"5"}],"labels":[],"userData":"{}"}]}}',
};

const SCRAPS = [...'"\\[]{},:;=| \t\r\n\0é😀9-', "null", "{}", '{"toString":1}', "1e999", '"__proto__"', ""];
const edits = fc.array(fc.tuple(fc.nat(999), fc.nat(3), fc.constantFrom(...SCRAPS)), { maxLength: 4 });
const chunk = fc.integer({ min: 1, max: 50 });

function mutate(text: string, changes: [number, number, string][]) {
  return changes.reduce((before, [at, removed, scrap]) => {
    const start = at % (before.length + 1);
    return before.slice(0, start) + scrap + before.slice(start + removed);
  }, text);
}

function readOrRefusal(text: string, chunk?: number) {
  return read(text, { chunk }).catch((error) => {
    if (error instanceof UsageError) return error.message;
    throw error;
  });
}

describe("damaged input", () => {
  it("loses none of the whole lines around it, wherever its chunks end", async () => {
    const lines = fc.array(fc.tuple(fc.constantFrom(...LINES), fc.constantFrom(...LINES), edits));
    await fc.assert(
      fc.asyncProperty(lines, chunk, async (pairs, chunk) => {
        const text = pairs
          .map(
            ([whole, other, changes], index) =>
              `${whole.replace("MARK", `m${index}m`)}\n${mutate(other, changes)}\n`,
          )
          .join("");
        const result = await read(text, { format: "cri", chunk });
        const kept = stringifyJson(result.records);
        for (const index of pairs.keys()) expect(kept).toContain(`m${index}m`);
        expect(result).toEqual(await read(text, { format: "cri" }));
      }),
      { numRuns },
    );
  });

  it.each(Object.entries({ ...DOCUMENTS, lines: LINES.join("\n") }))(
    "is read or refused as %s, wherever its chunks end",
    async (_, sample) => {
      await fc.assert(
        fc.asyncProperty(edits, chunk, async (changes, chunk) => {
          const text = mutate(sample, changes);
          expect(await readOrRefusal(text, chunk)).toEqual(await readOrRefusal(text));
        }),
        { numRuns },
      );
    },
  );

  it.each(Object.entries(DOCUMENTS).slice(2))("may hold any value in any place of %s", async (_, sample) => {
    const values = sample.matchAll(/(?<=":)(?:"[^"]*"|\d+|true)/g);
    for (const { 0: value, index } of values) {
      for (const other of ["null", "[]", '{"toString":1}', '[{"toString":1}]', "-1e300", '"__proto__"']) {
        const { events } = await read(sample.slice(0, index) + other + sample.slice(index + value.length));
        expect(events).toHaveLength(1);
      }
    }
  });
});

describe("a line of a hostile shape", () => {
  it.each([
    ['a=1 b="', '\\"', '"'],
    ['{"a":"', '\\"', '",}'],
    ["<1>1 - - - - - [a ", "xx", "]"],
  ])("is kept when %s is followed by millions of %s", async (start, repeated, end) => {
    expect((await read(`up\n${start}${repeated.repeat(8e6)}${end}\n`)).events).toHaveLength(2);
  });

  // Quadratic patterns took minutes over these, which is far past the time that any test is given.
  it.each(["", "{\n", "a,b\n1,"])("is read when %j is followed by a long run of spaces", async (start) => {
    expect((await read(`${start}${" ".repeat(65_000)}x\n`)).events.length).toBeGreaterThan(0);
  });
});
