import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { quote } from "../../../src/model/keypath.ts";
import { localQuery } from "../../../src/providers/local/query.ts";
import { runtime } from "../../engine/query.ts";
import { folder } from "../../support/cx.ts";
import { type Account, log, span } from "../../support/datadog.ts";
import { connect, queryOf, settle } from "./provider.ts";

const numRuns = Number(process.env.CX_TEST_RUNS ?? 16);
const QUERIES_A_RUN = 6;

const AWKWARD = [
  "a",
  "A",
  "a b",
  "a*",
  "*",
  "a?b",
  "a:b",
  'say "hi"',
  "it's",
  "c:\\tmp\\",
  "-a",
  "(a OR b)",
  "AND",
  "a-b/c=d",
  "",
  "a\nb",
  "Disk_full é",
  "500",
];
const text = fc.oneof(
  { weight: 4, arbitrary: fc.constantFrom(...AWKWARD) },
  fc.string({ unit: fc.constantFrom(...'ab *?:"\\-()[]{}<>!&|#~'), maxLength: 3 }),
);
const number = fc.constantFrom(-5, 0, 2.5, 200, 500, 503);
const name = fc.constantFrom("web", "web api", "db:1", "w*");
const SEVERITY = {
  ok: "Info",
  info: "Info",
  notice: "Info",
  debug: "Debug",
  warn: "Warning",
  error: "Error",
  emergency: "Critical",
};
const maybe = { requiredKeys: [] };

const logs = fc.array(
  fc.record(
    {
      status: fc.constantFrom(...(Object.keys(SEVERITY) as (keyof typeof SEVERITY)[])),
      service: name,
      message: text,
      own: fc.record(
        { s: text, n: number, flag: fc.boolean(), http: fc.record({ path: text }, maybe) },
        maybe,
      ),
    },
    { requiredKeys: ["status", "own"] },
  ),
  { minLength: 1, maxLength: 25, size: "max" },
);

const spans = fc.array(
  fc.record(
    {
      service: name,
      resource: text.filter(Boolean),
      micros: fc.constantFrom(0.5, 200, 500, 1e6),
      failed: fc.boolean(),
      path: text,
    },
    { requiredKeys: ["service", "resource", "micros", "failed"] },
  ),
  { minLength: 1, maxLength: 25, size: "max" },
);

/** Each template with random parts in place of its placeholders. */
function filled(...templates: string[]) {
  const comparison = fc.constantFrom("==", "!=", "<", "<=", ">", ">=");
  const method = fc.constantFrom("startsWith", "endsWith", "contains");
  const level = fc.constantFrom("VERBOSE", "DEBUG", "INFO", "WARNING", "ERROR", "CRITICAL");
  const parts = {
    TEXT: text.map(quote),
    OTHER: text.map(quote),
    NAME: name.map(quote),
    NUMBER: number,
    OP: comparison,
    METHOD: method,
    LEVEL: level,
  };
  return fc
    .tuple(fc.constantFrom(...templates), fc.record(parts))
    .map(([template, values]) =>
      template.replace(/\b[A-Z]+\b/g, (word) => String(values[word as keyof typeof values] ?? word)),
    );
}

function conditions(leaf: fc.Arbitrary<string>) {
  const negated = fc.oneof(
    leaf,
    leaf,
    leaf.map((each) => `!(${each})`),
  );
  const pair = (part: fc.Arbitrary<string>) =>
    fc.tuple(part, fc.constantFrom("&&", "||", "||"), part).map((parts) => `(${parts.join(" ")})`);
  return fc.oneof(
    negated,
    pair(negated),
    pair(negated).map((each) => `!${each}`),
    pair(fc.oneof(negated, pair(negated))),
  );
}

const logFilter = conditions(
  filled(
    ...[
      "s == TEXT",
      "s != TEXT",
      "TEXT == http.path",
      "s.in(TEXT, OTHER)",
      "s.METHOD(TEXT)",
      "http.path.METHOD(TEXT)",
      "s == null",
      "n != null",
    ],
    ...[
      "n OP NUMBER",
      "NUMBER OP n",
      "n:number OP NUMBER",
      "flag == true",
      "flag != false",
      "s.length() > 2",
      "firstNonNull(s, http.path) == TEXT",
    ],
    ...[
      "$m.severity OP LEVEL",
      "$l.subsystemname == NAME",
      "$l.subsystemname.METHOD(NAME)",
      "$l.subsystemname == null",
    ],
    ...[
      "message == TEXT",
      "message.METHOD(TEXT)",
      "message ~ 'disk'",
      "$d ~~ 'FULL'",
      "s.toLowerCase() == TEXT",
      "$m.timestamp OP @'2026-04-07T10:03:00Z'",
    ],
  ),
);

const LOG_ENDINGS = [
  ...[
    "orderby $m.timestamp desc",
    "orderby $m.timestamp | limit 3",
    "choose s, n | orderby $m.timestamp desc | limit 4",
  ],
  ...[
    "orderby $m.timestamp | limit 5 | countby s",
    "create twice from n * 2 | filter twice > 0 | orderby $m.timestamp",
  ],
  ...[
    "count",
    "countby s",
    "countby $m.severity, $l.subsystemname desc",
    "distinct http.path",
    "top 2 s by count()",
    "countby $m.timestamp / 5m as time, flag",
  ],
  ...[
    "groupby $l.subsystemname agg count_if($m.severity >= ERROR), count(s), sum(n), max(n) - min(n) as spread",
    "aggregate avg(n), count()",
    "aggregate min($m.timestamp)",
    "groupby $l.subsystemname agg min($m.timestamp), max($m.timestamp), count(s)",
  ],
  ...[
    "groupby n / 100 as class agg distinct_count(s), count() as total | filter total > 1",
    "lucene 's:disk OR n:500' | count",
  ],
];

const spanFilter = conditions(
  filled(
    ...[
      "$l.serviceName == NAME",
      "$l.operationName != TEXT",
      "$l.operationName.METHOD(TEXT)",
      "$m.duration OP NUMBER",
      "$m.duration OP 0.5",
    ],
    ...[
      "tags.error == true",
      "tags.error != true",
      "tags['http.path'] == TEXT",
      "tags['http.path'].METHOD(TEXT)",
      "tags['http.path'] != null",
    ],
  ),
);

const SPAN_ENDINGS = [
  ...[
    "choose $l.serviceName, $m.duration, tags | orderby $m.timestamp",
    "count",
    "countby tags['http.path']",
    "countby tags.error",
  ],
  "groupby $l.serviceName, $l.operationName agg count(), count_if(tags.error == true), max($m.duration) / 1000 as ms",
];

function queries(filter: fc.Arbitrary<string>, endings: string[]) {
  const query = fc
    .tuple(fc.constantFrom("filter", "filter", "block"), filter, fc.constantFrom(...endings))
    .map(([verb, condition, ending]) => `${verb} ${condition} | ${ending}`);
  const limit = fc.constantFrom(2, 100, Infinity);
  return fc.array(fc.tuple(query, limit), { minLength: QUERIES_A_RUN, maxLength: QUERIES_A_RUN });
}

const pageSize = fc.oneof(fc.integer({ min: 1, max: 8 }), fc.constant(1000));
const timeAt = (index: number) => `2026-04-07T10:${String(index).padStart(2, "0")}:00.000Z`;

/** Asks Datadog about `events` and the files about `saved`, which must be the same events. */
async function comparer(source: string) {
  const account: Account = { events: [] };
  const ask = await connect(account);
  return async (stored: Account, saved: unknown[], asked: [string, number][]) => {
    Object.assign(account, stored);
    const path = join(
      folder({ "saved.jsonl": saved.map((row) => JSON.stringify(row)).join("\n") }),
      "saved.jsonl",
    );
    const files = localQuery(
      { paths: [path], format: undefined, tables: {}, storedTable: async () => undefined },
      runtime(),
    );
    for (const [text, limit] of asked) {
      const remote = await ask(text, { source, limit });
      const local = await settle(files.query(queryOf(text, { source, limit })));
      expect([remote.data, remote.hasMore, remote.gaps], text).toEqual([local.data, local.hasMore, []]);
    }
  };
}

test("a log query gives the same rows on Datadog as on a file", async () => {
  const compare = await comparer("logs");
  const property = fc.asyncProperty(
    logs,
    pageSize,
    queries(logFilter, LOG_ENDINGS),
    (records, pageSize, asked) => {
      const events = records.map(({ own, ...reserved }, index) =>
        log(index * 60_000, { ...reserved, attributes: own }),
      );
      const saved = records.map(({ status, service, message, own }, index) => ({
        metadata: { timestamp: timeAt(index), severity: SEVERITY[status] },
        labels: { subsystemname: service },
        userData: { message, ...own },
      }));
      return compare({ events, pageSize }, saved, asked);
    },
  );
  await fc.assert(property, { numRuns, endOnFailure: true });
});

test("a span query gives the same rows on Datadog as on a file", async () => {
  const compare = await comparer("spans");
  const property = fc.asyncProperty(
    spans,
    pageSize,
    queries(spanFilter, SPAN_ENDINGS),
    (records, pageSize, asked) => {
      const events = records.map(({ service, resource, micros, failed, path }, index) =>
        span(index * 60_000, {
          service,
          resource_name: resource,
          status: failed ? "error" : "ok",
          custom: { duration: micros * 1000, http: { path } },
        }),
      );
      const saved = records.map(({ service, resource, micros, failed, path }, index) => ({
        metadata: { timestamp: timeAt(index), duration: micros },
        labels: { serviceName: service, operationName: resource },
        userData: { tags: { "http.path": path, error: failed || undefined } },
      }));
      return compare({ events, pageSize }, saved, asked);
    },
  );
  await fc.assert(property, { numRuns: Math.ceil(numRuns / 2), endOnFailure: true });
});
