import { describe, expect, test } from "vitest";
import type { Json } from "../../src/model/json.ts";
import { event, type Options, query, run } from "./query.ts";

function examples(title: string, input: Json[], cases: [query: string, output: Json[]][], options?: Options) {
  describe(title, () => {
    test.each(cases)("%s", async (text, output) => {
      expect(await query(text, input, options)).toEqual(output);
    });
  });
}

examples(
  "reshaping uneven rows",
  [{ a: { b: 1, c: null } }, { a: "text", A: 2 }, {}],
  [
    [
      "create a.d from null",
      [{ a: { b: 1, c: null, d: null } }, { a: { d: null }, A: 2 }, { a: { d: null } }],
    ],
    ["remove a.b, z.y", [{ a: { c: null } }, { a: "text", A: 2 }, {}]],
    ["remove a | create a.x from A", [{ a: { x: null } }, { a: { x: 2 }, A: 2 }, { a: { x: null } }]],
    ["create a.n from 1 | remove a.b, A", [{ a: { c: null, n: 1 } }, { a: { n: 1 } }, { a: { n: 1 } }]],
    ["create z.y from 1 | remove z.y | choose z", [{ z: {} }, { z: {} }, { z: {} }]],
    ["convert a.z:bool | remove a.b", [{ a: { c: null } }, { a: "text", A: 2 }, {}]],
    ["move A to z.y", [{ a: { b: 1, c: null } }, { a: "text", z: { y: 2 } }, {}]],
    ["move a to $d", [{ b: 1, c: null }, { a: "text", A: 2 }, {}]],
    [
      "move a to a.inner | choose a",
      [{ a: { inner: { b: 1, c: null } } }, { a: { inner: "text" } }, { a: null }],
    ],
    ["convert A:string, a:number", [{ a: null }, { a: null, A: "2" }, {}]],
    [
      "redact a /x/ to '\\\\1' | redact A '2' to '*'",
      [{ a: { b: 1, c: null } }, { a: "te\\1t", A: "*" }, {}],
    ],
    ["create A from 9 on keypath exists skip | choose A", [{ A: 9 }, { A: 2 }, { A: 9 }]],
    ["create A from 9 on keypath missing skip | remove a", [{}, { A: 9 }, {}]],
    [
      "choose a.b, A + 1, A * 2, a.b:string",
      [
        { a: { b: 1, b1: "1" }, _expr0: null, _expr1: null },
        { a: { b: null, b1: null }, _expr0: 3, _expr1: 4 },
        { a: { b: null, b1: null }, _expr0: null, _expr1: null },
      ],
    ],
    ["choose 1 as n, $d | remove a", [{ n: 1 }, { n: 1, A: 2 }, { n: 1 }]],
    [
      "create t from @'2024-01-01' | create copy from $d | choose (copy.t + 1d):string as t | limit 1",
      [{ t: "2024-01-02T00:00:00.000Z" }],
    ],
  ],
);

examples(
  "extracting",
  [{ s: 'id=7 msg="a \\"b\\" c=d" id=8 bare e=' }, { s: "none" }, {}],
  [
    [
      "extract s into x using kv() | choose x",
      [{ x: { msg: 'a "b" c=d', id: "8", e: "" } }, { x: null }, { x: null }],
    ],
    [
      "extract s into x using regexp(/id=(?<id>\\d)(z)?/) datatypes id:number | remove s",
      [{ x: { id: 7, _0: null } }, { x: null }, { x: null }],
    ],
    [
      "extract s into $d using regexp(/id=(?<id>\\d)/) | extract s into $d using regexp(/^(?<w>n\\w+)/) | remove s",
      [{ id: "7" }, { w: "none" }, {}],
    ],
    ["extract s into $d using kv() | choose id", [{ id: "8" }, { id: null }, { id: null }]],
    [
      "extract s into x using regexp(/id=(?<v>\\d)|(?<v>none)/) | choose x.v as v",
      [{ v: "7" }, { v: "none" }, { v: null }],
    ],
    [
      "extract s into x using multi_regexp(/id=(\\d)/) | choose x",
      [{ x: ["id=7", "id=8"] }, { x: null }, { x: null }],
    ],
    ["extract s into s using multi_regexp(/\\d/)", [{ s: ["7", "8"] }, { s: "none" }, { s: null }]],
    [
      "create id from 1 | create t from @'2024-01-01' | extract s into $d using kv() | choose id, (t + 1d - t) as d",
      [
        { id: "8", d: "1d" },
        { id: 1, d: "1d" },
        { id: 1, d: "1d" },
      ],
    ],
    [
      "limit 1 | extract '{\"s\":null}' into $d using jsonobject() | choose s, $d as all",
      [{ s: null, all: { s: null } }],
    ],
    ["extract 'a: 1, b: 2' into x using kv(', ', ': ') | choose x | limit 1", [{ x: { a: "1", b: "2" } }]],
  ],
);

examples(
  "JSON in a string",
  [{ s: '{"a":null}' }, { s: '{\\"a\\":2}' }, { s: '"{\\"a\\":3}"' }, { s: "[1]" }, { s: '{"a' }],
  [
    [
      "extract s into x using jsonobject() | choose x",
      [{ x: { a: null } }, { x: { a: 2 } }, { x: { a: 3 } }, { x: null }, { x: null }],
    ],
    ["extract s into x using jsonobject(0) | aggregate count(x)", [{ _count: 1 }]],
  ],
);

test("kv reads a text of thousands of pairs", async () => {
  const s = Array.from({ length: 10_000 }, (_, i) => `k${i % 9000}=${i}`).join(" ");
  expect(await query("extract s into x using kv() | choose x.k5 as v", [{ s }])).toEqual([{ v: "9005" }]);
});

test("jsonobject undoes as many levels of escaping as it is told to, and no more", async () => {
  const escaped = (levels: number): string =>
    levels ? JSON.stringify(escaped(levels - 1)).slice(1, -1) : '{"a":1}';
  const rows = [0, 9, 10, 11].map((levels) => ({ s: escaped(levels) }));
  const found = await query("extract s into x using jsonobject(10) | choose x.a as a", rows);
  expect(found).toEqual([{ a: 1 }, { a: 1 }, { a: 1 }, { a: null }]);
});

examples(
  "a value that is null before any row is read",
  [{ i: 1 }],
  [
    ["choose null[0] as v | explode v:array into x", []],
    ["choose null[0] as v | lucene 'v:1 OR v.a:1'", []],
    ["create $d from null | lucene '/a/'", []],
  ],
);

test("top gives rows with no metadata, even when nothing is aggregated", async () => {
  const events = [1, 3, 2].map((n) => event({ n, s: `s${n}`, other: true }, { severity: "Info" }));
  expect((await run("top 2 s by n", events)).rows).toEqual([
    { kind: "aggregate", userData: { s: "s3", n: 3 } },
    { kind: "aggregate", userData: { s: "s2", n: 2 } },
  ]);
  expect((await run("top 2 s by n | filter $m.severity == INFO", events)).warnings).toEqual([
    expect.stringContaining("gone after an aggregation"),
  ]);
});

examples(
  "sorting",
  [{ v: "b", i: 0 }, { v: 10, i: 1 }, { i: 2 }, { v: 9, i: 3 }, { v: "B", i: 4 }, { v: 9, i: 5 }],
  [
    ["orderby v | aggregate collect(i) as i", [{ i: [3, 5, 1, 4, 0, 2] }]],
    ["orderby v desc | limit 9 | aggregate collect(i) as i", [{ i: [1, 3, 5, 0, 4, 2] }]],
    ["orderby i desc | orderby v | limit 2 | choose i", [{ i: 5 }, { i: 3 }]],
    ["limit 3 | orderby i desc | filter i > 0 | choose i", [{ i: 2 }, { i: 1 }]],
    ["orderby i desc | dedupeby v | limit 3 | choose i", [{ i: 5 }, { i: 4 }, { i: 2 }]],
    ["top 1 i by i", [{ i: 5 }]],
    ["limit 0", []],
  ],
);

examples(
  "aggregating",
  [{ k: "a", v: 1 }, { k: "a", v: "3" }, { k: 1, v: "n/a" }, { k: "1", v: 8 }, { v: null }],
  [
    [
      "countby k",
      [
        { k: 1, _count: 1 },
        { k: "1", _count: 1 },
        { k: "a", _count: 2 },
        { k: null, _count: 1 },
      ],
    ],
    [
      "aggregate sum(v), avg(v), min(v), max(v), median(v), percentile(0.75, v), count(v), count()",
      [{ _sum: 12, _avg: 4, _min: 1, _max: 8, _median: 3, _percentile: 5.5, _count: 4, _count1: 5 }],
    ],
    [
      "filter false | aggregate count(), sum(v), max(v), collect(v), any_value()",
      [{ _count: 0, _sum: null, _max: null, _collect: [], _any_value: null }],
    ],
    ["filter false | countby k", []],
    [
      "aggregate collect(k, distinct = true) as a, collect(k, limit = 1) as b, max_by(v, k) as c",
      [{ a: ["a", 1, "1", null], b: ["a"], c: "1" }],
    ],
    [
      "aggregate sum(v.toInterval('m')) as s, avg(v.toInterval('m')) as a, median(v.toInterval('m')) as m",
      [{ s: "12m", a: "4m", m: "3m" }],
    ],
    [
      "filter k == 'a' | groupby k.toUpperCase() as u aggregate `{u}{k.toUpperCase()}{count()}` as t",
      [{ u: "A", t: "AA2" }],
    ],
    ["countby 'all' as k | aggregate sum(_count) as n, any_value(k) as k", [{ n: 5, k: "all" }]],
    ["countby k desc | limit 1 | create double from _count * 2", [{ k: "a", _count: 2, double: 4 }]],
    [
      "filter k == 'a' | multigroupby (k as x), (v as x), (k as x), () agg count()",
      [
        { x: "a", _count0: 2 },
        { x: 1, _count0: 1 },
        { x: "3", _count0: 1 },
        { x: null, _count0: 2 },
      ],
    ],
    ["top 1 k, max(v) as highest by count() as n", [{ k: "a", highest: 1, n: 2 }]],
  ],
);

examples(
  "combining",
  [{ id: "x", user: 1 }, { id: "y", user: 2 }, { id: "1" }],
  [
    [
      "join inner (source users) on user == id into u | choose id, u.name",
      [
        { id: "x", u: { name: "ann" } },
        { id: "x", u: { name: "again" } },
      ],
    ],
    ["join inner (source users) on id == user into u | limit 1 | choose id", [{ id: "x" }]],
    ["join inner (source users | choose id as key) on key == user into u | count", [{ _count: 2 }]],
    ["join inner (source users) on right=>id == left=>user into u | count", [{ _count: 2 }]],
    ["join inner (source logs) using user into u | count", [{ _count: 2 }]],
    [
      "join (source users | limit 1 | choose id, 5 as c) on left=>user == right=>id into u | choose u.c as c",
      [{ c: 5 }, { c: null }, { c: null }],
    ],
    [
      "enrich user into u using users | choose u",
      [{ u: { id: "1", name: "ann", age: "30" } }, { u: null }, { u: null }],
    ],
    [
      "choose user | union (source users | orderby name | choose name) | limit 4",
      [{ user: 1 }, { user: 2 }, { user: null }, { name: "again" }],
    ],
    ["union users | countby id desc | limit 1", [{ id: "1", _count: 3 }]],
    ["limit 1 | choose 1h as d | union (limit 1 | choose 5m as d) | aggregate sum(d)", [{ _sum: "1h5m" }]],
    [
      "limit 1 | choose id | stitch (source users | choose name) into u",
      [
        { id: "x", u: { name: "ann" } },
        { id: null, u: { name: "again" } },
      ],
    ],
    [
      "choose id as a.x | stitch (limit 1 | choose user as a.y) into $d merge | limit 2",
      [{ a: { x: "x", y: 1 } }, { a: { x: "y", y: null } }],
    ],
    [
      "limit 1 | choose (| count |) as n, (| source users | choose name, age |) as all, (| filter false |) as none",
      [
        {
          n: [3],
          all: [
            { name: "ann", age: 30 },
            { name: "again", age: null },
          ],
          none: [],
        },
      ],
    ],
    ["filter !user.inArray((| source users | choose id |)) | choose id", [{ id: "y" }, { id: "1" }]],
    [
      "create all from (| choose id |) | explode all into other original preserve | filter id < other | choose id, other",
      [
        { id: "x", other: "y" },
        { id: "1", other: "x" },
        { id: "1", other: "y" },
      ],
    ],
  ],
  {
    tables: {
      users: [
        { id: "1", name: "ann", age: 30 },
        { id: "1", name: "again" },
      ],
    },
  },
);

examples(
  "collecting distinct values",
  [
    { g: 1, v: "b" },
    { g: 2, v: "b" },
    { g: 1, v: "a" },
    { g: 1, v: "b" },
  ],
  [
    [
      "groupby g aggregate collect(v, true) as v",
      [
        { g: 1, v: ["b", "a"] },
        { g: 2, v: ["b"] },
      ],
    ],
    [
      "multigroupby (g), () aggregate collect(v, true).arrayLength() as n",
      [
        { g: 1, n: 2 },
        { g: 2, n: 1 },
        { g: null, n: 2 },
      ],
    ],
  ],
);

describe("lucene", () => {
  const documents = [
    {
      i: 0,
      msg: "Disk full on db-1",
      status: 200,
      ip: "10.0.0.9",
      tags: ["a", "b"],
      http: { "user.agent": "curl" },
    },
    { i: 1, msg: "diskette ejected", status: 404, ip: "10.0.0.10", tags: ["c"], q: { keyword: "shoes" } },
    {
      i: 2,
      msg: "Disk",
      status: "503",
      ip: "192.168.0.1",
      took: 200.5,
      items: [{ sku: 1 }, { sku: [2, 3] }],
    },
  ];
  test.each([
    ["disk", [0, 2]],
    ["disk full", [0]],
    ["disk OR ejected", [0, 1, 2]],
    ['"full disk"', []],
    ["disk -full", [2]],
    ["dis?ette", [1]],
    ["msg:disk*", [0, 1, 2]],
    ["msg.keyword:Disk", [2]],
    ["msg:/disk.+/", [1]],
    ["/eje.*/", [1]],
    ["status:(404 503)", [1, 2]],
    ["status:(>200 <500)", [1]],
    ["status:-200", [1, 2]],
    ["status=404", [1]],
    ["took:200", []],
    ["status:[404 TO *}", [1, 2]],
    ["status:{200 TO 503}", [1]],
    ["status.numeric:503", [2]],
    ["tags:b", [0]],
    ["tags:(+a -c)", [0]],
    ["_exists_:http", [0]],
    ["NOT took:*", [0, 1]],
    ["http.user.agent:curl", [0]],
    ["ip:10.0.0.0/8", [0, 1]],
    ["ip:[10.0.0.10 TO 11.0.0.0]", [1]],
    ["ejected OR disk AND status:200", [0, 1]],
    ["*:*", [0, 1, 2]],
    ["q.keyword:shoes", [1]],
    ["_exists_:http.keyword", []],
    ["_exists_:(http OR took)", [0, 2]],
    ["items.sku:3", [2]],
    ["items.sku:4", []],
    ["status:>3e2", [1, 2]],
    ["disk and not status:200", [2]],
    ["disk not full", []],
  ])("%s", async (text, expected) => {
    expect(await query(text, documents, { syntax: "lucene", stages: ["choose i"] })).toEqual(
      expected.map((i) => ({ i })),
    );
  });
});

describe("events", () => {
  // As a saved Coralogix reply spells them.
  const events = [
    event(
      { i: 0 },
      { timestamp: "2026-04-07T09:00:00.000001", severity: "5", duration: "900" },
      { applicationname: "shop" },
    ),
    event(
      { i: 1 },
      { timestamp: "2026-04-07T11:30:00", severity: "Info", duration: "1000" },
      { applicationname: "shop" },
    ),
    event({ i: 2 }, { timestamp: "2026-04-07T11:59:00", severity: "1" }, { applicationname: "bank" }),
  ];

  test.each([
    ["filter $m.severity >= WARNING", [0]],
    ["filter $m.severity.toLowerCase() == 'debug' || $m.severity.inArray([INFO])", [1, 2]],
    ["orderby $m.severity", [2, 1, 0]],
    ["orderby $m.duration desc", [1, 0, 2]],
    ["filter $l.applicationName == 'bank'", [2]],
    ["lucene 'coralogix.metadata.severity:[info TO 5]'", [0, 1]],
    ["filter $m.timestamp > now() - 30m", [2]],
    ["source logs last 30m", [1, 2]],
    ["source logs around @'2026-04-07T09:10'", [0]],
    ["source default/logs between @'2026-04-07T09:00' + 1us and now(-30m)", [0, 1]],
  ])("%s", async (text, expected) => {
    expect((await run(text, events)).data).toEqual(expected.map((i) => ({ i })));
  });

  test("timeshifted moves the caller's range", async () => {
    const range = { start: 1_775_559_600_000_000_000n, end: 1_775_563_200_000_000_000n };
    expect((await run("source logs timeshifted -2h", events, { range })).data).toEqual([{ i: 0 }]);
  });

  test("choose keeps $m and $l as they were spelled, and an aggregation drops them", async () => {
    expect((await run("limit 1 | choose $m.severity", events)).rows).toEqual([
      { ...events[0], userData: { severity: "Error" } },
    ]);
    expect((await run("aggregate min($m.timestamp) as t", events)).rows).toEqual([
      { kind: "aggregate", userData: { t: 1775552400000001000n } },
    ]);
  });

  test("roundtime rewrites the event's own time", async () => {
    const { rows } = await run("roundtime to 1h | orderby $m.timestamp desc | limit 1", events);
    expect(rows).toMatchObject([{ metadata: { timestamp: "2026-04-07T11:00:00.000Z", severity: "Info" } }]);
  });

  test("filters run before the text, and stages after it", async () => {
    const { data } = await run("source logs | limit 1", events, {
      filters: ["i > 0"],
      stages: ["choose i * 10 as n"],
    });
    expect(data).toEqual([{ n: 10 }]);
  });

  test.each([
    [2, true],
    [3, false],
  ])("a limit of %d tells whether there is more", async (limit, hasMore) => {
    const answer = await run("", events, { limit });
    expect([answer.rows.length, answer.hasMore]).toEqual([limit, hasMore]);
  });
});
