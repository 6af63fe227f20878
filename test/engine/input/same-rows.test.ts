import { readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { defineReducer } from "../../../src/engine/input/reducer.ts";
import { Session } from "../../../src/engine/session.ts";
import { collect } from "../../../src/model/answer.ts";
import { parseInstant } from "../../../src/model/time.ts";
import { open, queryOf, testRuntime } from "../../providers/local/runtime.ts";
import { folder } from "../../support/cx.ts";
import {
  answerOf,
  CLEAN_START,
  cleanLine,
  inChunksOf,
  jsonLine,
  logLine,
  ONE_READER,
} from "./generated-logs.ts";

const RANGE = { start: parseInstant("2026-04-07T10:00:20Z"), end: parseInstant("2026-04-07T10:00:50Z") };
const FEW_RUNS = { numRuns: 2, endOnFailure: true };

function write(...contents: (string | Uint8Array)[]) {
  const root = folder(Object.fromEntries(contents.map((content, index) => [`${index}.log`, content])));
  return contents.map((_, index) => join(root, `${index}.log`));
}

/** Expects the answer of one reader from the ways of large files, and tells which of them was taken. */
async function expectSame(paths: string[], text: string, changes = {}, chunk = 300) {
  const large = await answerOf(paths, text, { sizes: inChunksOf(chunk) }, changes);
  expect(large.seen).toEqual((await answerOf(paths, text, { sizes: ONE_READER }, changes)).seen);
  return large.debug;
}

const many = (line: fc.Arbitrary<string>, minLength = 150) =>
  fc.array(line, { minLength, maxLength: 2 * minLength }).map((lines) => `${lines.join("\n")}\n`);

describe("JSON that JavaScript would spell differently", () => {
  const QUERIES = [
    "countby v, w, level",
    "groupby `{v} {w}` as text aggregate count() as n, max(v.a) as a",
    "filter v ~ '2.5' || w ~ '100' || level == 50 | countby w.a, v == 0",
    "orderby v desc, w | limit 40",
  ];

  it.each(QUERIES)("gives the same rows where DuckDB reads it: %s", async (text) => {
    await fc.assert(
      fc.asyncProperty(many(cleanLine), async (lines) => {
        expect(await expectSame(write(CLEAN_START + lines), text, {}, 3000)).toMatch(
          /DuckDB reads it directly$/,
        );
      }),
      FEW_RUNS,
    );
  });

  it.each([
    ...QUERIES,
    "countby $m.severity, $l.subsystemname, v",
    "filter $d ~~ 'needle' || $d.containsAnywhere('100')",
  ])("gives the same rows from the readers' threads: %s", async (text) => {
    await fc.assert(
      fc.asyncProperty(many(jsonLine), async (lines) => {
        expect(await expectSame(write(`${CLEAN_START}text\n${lines}`), text, {}, 3000)).toMatch(/chunks/);
      }),
      FEW_RUNS,
    );
  });

  it.each(["", "2026-04-07T10:00:00.5Z stdout F "])(
    "gives the same rows where runs of like records are skimmed, after '%s'",
    async (header) => {
      const like = fc.constantFrom(
        '{"level":"error","service":"é"}',
        '{"service":"a","level":50}\r',
        '{"level":"50"}',
        "{}",
      );
      const lines = many(
        fc.oneof(
          { arbitrary: like.map((line) => header + line), weight: 12 },
          { arbitrary: logLine, weight: 1 },
        ),
        600,
      );
      await fc.assert(
        fc.asyncProperty(lines, async (lines) => {
          const paths = write(CLEAN_START.replace(/^(?=\{)/gm, header) + lines);
          expect(
            await expectSame(
              paths,
              "groupby $m.severity, $l.subsystemname, stream, message aggregate collect($m.logid)",
            ),
          ).toMatch(/chunks/);
          await expectSame(paths, "countby $m.severity, $l.subsystemname");
          await expectSame(paths, "filter $d.containsAnywhere('needle') && $m.severity == ERROR");
        }),
        FEW_RUNS,
      );
    },
  );

  it.each(["", "2026-04-07T10:00:30.5Z stdout F "])(
    "keeps the same events of a time range where they are skimmed, after '%s'",
    async (header) => {
      const time = fc.nat(59).chain((n) => {
        const clock = `10:00:${String(n).padStart(2, "0")}`;
        return fc.constantFrom(
          `"time":"2026-04-07T${clock}Z",`,
          `"time":"2026-04-07T${clock}.000001Z",`,
          `"ts":${1775556000 + n}.5,`,
          `"time":"2026-04-07 12${clock.slice(2)}+02:00","ts":1775556030,`,
          `"time":"Apr 7, 2026 ${clock}\u202fAM","ts":1775556030,`,
          `"date":"2026-04-07","time":"${clock}",`,
          '"time":"soon",',
          "",
        );
      });
      const line = fc
        .tuple(time, fc.constantFrom("error", "info"))
        .map(([time, level]) => `${header}{${time}"level":"${level}"}`);
      await fc.assert(
        fc.asyncProperty(many(line, 1500), async (lines) => {
          const paths = write(CLEAN_START.replace(/^(?=\{)/gm, header) + lines);
          for (const range of [RANGE, { start: RANGE.start }, { end: RANGE.end }])
            await expectSame(paths, "countby $m.severity", { range }, 2000);
          await expectSame(paths, "groupby ts aggregate collect($m.logid)", { range: RANGE }, 2000);
          await expectSame(paths, "orderby level | limit 30", { range: RANGE }, 2000);
        }),
        FEW_RUNS,
      );
    },
  );

  it("counts the same where skimming runs on through many slices and is interrupted", async () => {
    const like = (n: number) =>
      `{"level":"${n % 7 ? "info" : "error"}","service":"s${n % 30}","pad":"${"é".repeat(90)}"}\n`;
    const run = fc
      .oneof(fc.nat(20), fc.nat(900))
      .map((length) => Array.from({ length }, (_, n) => like(n)).join(""));
    const long = fc.constant(`{"level":"warn","pad":"${"x".repeat(70_000)}"}`);
    const parts = fc.array(fc.tuple(run, fc.oneof(logLine, logLine, long)), { minLength: 8, maxLength: 12 });
    await fc.assert(
      fc.asyncProperty(parts, async (parts) => {
        const paths = write(CLEAN_START + parts.map(([lines, other]) => `${lines}${other}\n`).join(""));
        await expectSame(paths, "countby $m.severity, $l.subsystemname", {}, 100_000);
        await expectSame(paths, "groupby $m.severity aggregate sum($m.logid:number)", {}, 100_000);
      }),
      FEW_RUNS,
    );
  });

  it.each([
    ["a repeated key", '{"v":1,"v":2}'],
    ["a repeated key in another spelling", '{"v":1,"\\u0076":2}'],
    ["NaN and a trailing comma", '{"v":NaN,"message":[-Infinity,],}'],
    ["half a surrogate pair", '{"v":"\\ud83d"}'],
    ["null", "null"],
    ["a number", "42"],
    ["a blank line", " \r"],
    ["two objects", '{"v":5}{"v":6}'],
    ["a byte-order mark", '\ufeff{"v":5}'],
    ["Latin-1", Buffer.from('{"v":"caf\xe9"}', "latin1")],
  ])("reads a late line with %s as one reader does", async (_, line) => {
    const paths = write(Buffer.concat([CLEAN_START, line, '\n{"v":3}'].map((part) => Buffer.from(part))));
    await expectSame(paths, "countby v, message", {}, 3000);
    await expectSame(paths, "orderby v desc | limit 3", {}, 3000);
  });
});

describe("lines of several formats, wherever they are cut", () => {
  it.each([
    ["countby $m.severity, $l.subsystemname, stream", {}],
    ["filter $m.severity == ERROR && $l.subsystemname != 's1'", {}],
    [
      "filter $d.containsAnywhere('needle') || $d ~~ 'stderr' | orderby $m.timestamp desc",
      { range: RANGE, limit: 20 },
    ],
    ["create seen from `{$m.timestamp} {$m.logid} {$m.file}` | orderby level", { range: RANGE }],
    ["filter v > 5 | choose v, $m.logid as id | limit 7", {}],
    ["filter mesage == 'x' | count", {}],
    ["limit 30 | countby $m.severity", {}],
    ["dedupeby v | choose v", {}],
    ["filter v > (| aggregate avg(v) |) | countby $m.file", {}],
  ])("give the rows and warnings of one reader: %s", async (text, changes) => {
    await fc.assert(
      fc.asyncProperty(
        many(logLine, 60),
        many(logLine, 60),
        fc.integer({ min: 200, max: 900 }),
        async (a, b, chunk) => {
          const debug = await expectSame(write(a), text, changes, chunk);
          if (!text.includes("limit")) expect(debug).toMatch(/chunks/);
          await expectSame(write(a, gzipSync(b), "time,v\n2026-04-07T10:00:30Z,7\n"), text, changes, chunk);
        },
      ),
      FEW_RUNS,
    );
  });

  it("end in the same events when they are read backwards", async () => {
    const withoutIds = ({ seen }) => ({
      hasMore: seen.hasMore,
      rows: seen.rows.map(({ metadata: { logid, ...metadata }, ...row }) => ({ ...row, metadata })),
    });
    const text = fc.constantFrom("", "filter $m.severity == ERROR", "filter v == 59", "choose v");
    await fc.assert(
      fc.asyncProperty(many(logLine), text, fc.constantFrom(0, 1, 9, 1000), async (lines, text, limit) => {
        const paths = write(lines);
        const { rows } = (await answerOf(paths, text, { sizes: ONE_READER })).seen;
        const expected = { rows: rows.slice(Math.max(0, rows.length - limit)), hasMore: rows.length > limit };
        const last = await answerOf(paths, text, { sizes: inChunksOf(300) }, { limit }, "last");
        expect(withoutIds(last)).toEqual(withoutIds({ seen: expected }));
      }),
      { numRuns: 16, endOnFailure: true },
    );
  });

  it.each(["", "filter v > 9 | orderby $m.timestamp desc"])(
    "give a reducer the same events: %s",
    async (text) => {
      const reducer = defineReducer(import.meta.url, "test", (key: string) => {
        const all = [];
        return {
          add: (event) => all.push([event.metadata.timestamp, event.labels, event.userData[key]]),
          result: () => all,
        };
      });
      const reduced = async (paths: string[], sizes) => {
        const answer = open(paths, { sizes }).provider.reduce(
          queryOf(text, { range: RANGE, keys: ["v"] }),
          reducer,
          "v",
        );
        return { parts: await collect(answer), warnings: answer.outcome.warnings };
      };
      await fc.assert(
        fc.asyncProperty(many(logLine), async (lines) => {
          const paths = write(lines);
          const [cut, whole] = [await reduced(paths, inChunksOf(200)), await reduced(paths, ONE_READER)];
          expect(cut.parts.length).toBeGreaterThan(text ? 0 : 1);
          expect([cut.parts.flat(), cut.warnings]).toEqual([whole.parts.flat(), whole.warnings]);
        }),
        { numRuns: 5 },
      );
    },
  );
});

describe("the last events of large files", () => {
  const timed = (seconds: number[]) => seconds.map((n) => `{"time":${1775556000 + n},"n":${n}}\n`).join("");
  const upTo = (count: number, each: (index: number) => number) =>
    Array.from({ length: count }, (_, index) => each(index));

  it("are merged by time, and come from the files' ends alone", async () => {
    const paths = write(timed(upTo(5000, (n) => 2 * n)), timed(upTo(4999, (n) => 2 * n + 1)));
    const { provider, said } = open(paths, { sizes: inChunksOf(1000) });
    const rows = await collect(provider.last(queryOf("", { limit: 4 })));
    expect(rows.map((row) => row.userData.n)).toEqual([9995, 9996, 9997, 9998]);
    expect(said.progress.at(-1)).toMatch(/: [01]%$/);
  });

  it("are found by a whole read when they lie far from the end", async () => {
    const paths = write(timed(upTo(9000, (n) => n)));
    const { seen } = await answerOf(
      paths,
      "filter n < 50",
      { sizes: inChunksOf(5000) },
      { limit: 2 },
      "last",
    );
    expect(seen).toMatchObject({
      rows: [{ metadata: { logid: "49" } }, { metadata: { logid: "50" } }],
      hasMore: true,
    });
  });
});

describe("OTLP spans", () => {
  const ID = "00f067aa0ba902b7a3ce929d0e0e4736";
  const line = (n: number, traceId = n.toString(16).padStart(32, "c")) => {
    const span = {
      traceId,
      spanId: n.toString(16).padStart(16, "0"),
      name: `op${n % 3}`,
      kind: n % 2 ? 2 : "SPAN_KIND_CLIENT",
      startTimeUnixNano: `17755560${10 + (n % 50)}000001000`,
      endTimeUnixNano: `17755560${10 + (n % 50)}00${n % 10}001000`,
      attributes: [
        {
          key: "kind",
          value: n % 4 ? { stringValue: ',"kind":1' } : { arrayValue: { values: [{ intValue: "1" }] } },
        },
      ],
      status: { code: n % 3 },
    };
    const resource = { attributes: [{ key: "service.name", value: { stringValue: `é${n % 4}` } }] };
    return JSON.stringify({
      resourceSpans: [{ resource, scopeSpans: [{ scope: { name: "lib" }, spans: [span, span] }] }],
    });
  };
  const spellings = [ID, ID.toUpperCase(), Buffer.from(ID, "hex").toString("base64")].map((id) =>
    line(1, id),
  );
  const others = (from: number) => Array.from({ length: 40 }, (_, n) => line(from + n));
  const lines = [
    ...spellings,
    line(2, ID).replace("f067", "\\u0066067"),
    line(3, ID).replace('"kind":2', '"kind":2 2'),
  ];
  const content = `${lines.flatMap((one, index) => [...others(40 * index), one]).join("\n")}\n`;

  it.each([
    "countby $l.serviceName",
    "countby $l.operationName, $m.duration, spanID",
    "groupby tags aggregate min($m.timestamp), max(duration)",
    "filter tags.error == true | orderby duration desc | limit 9",
  ])("give the rows of one reader: %s", async (text) => {
    await expectSame(write(content), text, { source: "spans" }, 3000);
  });

  it.each([
    `traceID == '${ID}'`,
    `traceID.startsWith('${ID.slice(0, 12)}')`,
    `traceID.in('${ID}', 'abcdef012345')`,
  ])("are found by %s in every spelling, though most chunks are not parsed", async (condition) => {
    const paths = write(content);
    const debug = await expectSame(paths, `filter ${condition}`, { source: "spans" }, 3000);
    expect(Number(/(\d+) chunks/.exec(debug)?.[1])).toBeLessThan(8);
    expect((await open(paths).ask(`filter ${condition}`, { source: "spans" })).rows).toHaveLength(8);
  });
});

describe("Parquet", () => {
  async function parquetOf(select: string) {
    const path = join(folder(), "logs.parquet");
    const session = new Session(testRuntime().runtime);
    await session.run(`COPY (SELECT ${select} FROM range(300) AS t(n)) TO '${path}' (FORMAT parquet)`);
    session.close();
    return path;
  }

  it.each([
    ["countby price, ratio, nested", {}, /DuckDB reads it directly/],
    ["orderby ratio desc | limit 5", {}, /DuckDB reads it directly/],
    ["countby $m.severity, $l.subsystemname", {}, /detected parquet; .* chunks/],
    ["countby message, ratio, price", { range: RANGE }, /chunks/],
    ["filter $m.severity == ERROR | orderby $m.timestamp desc | limit 5", {}, /chunks/],
    ["filter $d ~~ 'quoted' | countby $m.severity", {}, /chunks/],
    ["create id from $m.logid | orderby price desc", { range: RANGE }, /chunks/],
  ])("gives the rows of one reader: %s", async (text, changes, way) => {
    const path = await parquetOf(`(n / 2)::DECIMAL(9, 2) AS price,
      [-0.0::DOUBLE, 50, 1e21, 'nan', NULL][if(n < 200, 2, n % 5 + 1)] AS ratio, {a: n % 2 * 1.0} AS nested,
      if(n % 2, 'error', 'info') AS level, {name: 'pay'} AS service,
      ['a, "quoted"', e'two\\nlines', 'é\\', '#', NULL][n % 5 + 1] AS message,
      if(n % 9, TIMESTAMP '2026-04-07 10:00:00' + to_milliseconds(250 * n), NULL) AS time`);
    expect(await expectSame([path], text, changes)).toMatch(way);
  });

  it("has the user's line format applied to the text in its rows", async () => {
    const path = await parquetOf("if(n % 3, 'info', 'error') || '~pay' AS message");
    const options = { lineFormat: "(?<level>[a-z]+)~(?<message>.*)" };
    const { seen } = await answerOf([path], "countby $m.severity", { sizes: inChunksOf(300), options });
    expect(seen.rows.map((row) => row.userData)).toEqual([
      { severity: "Info", _count: 200 },
      { severity: "Error", _count: 100 },
    ]);
  });
});

describe("a query's temporary files", () => {
  const start = () => {
    const TMPDIR = folder();
    const opened = open(write('{"level":"info"}\n'.repeat(9000)), {
      sizes: inChunksOf(5000),
      env: { TMPDIR },
    });
    const files = () =>
      readdirSync(TMPDIR, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    return { ...opened, files };
  };

  it("are gone when it ends", async () => {
    const { ask, files } = start();
    await ask("countby $m.severity");
    expect(files()).toEqual([]);
  });

  it("are gone when its runtime is aborted, though nobody reads on", async () => {
    const { provider, abort, files } = start();
    await provider.query(queryOf("create a from $m.severity")).batches[Symbol.asyncIterator]().next();
    expect(files()).toHaveLength(1);
    abort();
    await expect.poll(files, { timeout: 20_000 }).toEqual([]);
  });
});
