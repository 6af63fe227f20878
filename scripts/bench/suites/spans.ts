import { deepStrictEqual } from "node:assert";
import { join } from "node:path";
import { cx, duckdb, type Figure, type Job, race } from "../harness.ts";
import { writeSpanFile } from "../log-files.ts";
import { againstJq, type Contender, growth, jq, jsonOf, memoryOf, SQL } from "../ratios.ts";

/* The commands that the README teaches, on a million spans, cold. lnav does not read spans. */

const SPANS = 1_000_000;

interface SpanFile {
  path: string;
  traceId: string;
}

/** Each digest reduces an answer to what must be equal. The SQL may name the table `spans`. */
const QUESTIONS = [
  {
    name: "Spans by service",
    words: () => ["spans", "countby $l.serviceName"],
    digest: "map([.serviceName, ._count]) | sort",
    sql: () => "SELECT service, count(*) AS n FROM spans GROUP BY 1",
    sqlDigest: "map([.service, (.n | tonumber)]) | sort",
    timesJq: 1.8,
  },
  {
    name: "`services map`",
    words: () => ["services", "map"],
    digest: ".edges | map([.from, .to, .requests, .errors]) | sort",
    sql: () => `SELECT caller.service AS caller, callee.service AS callee, count(*) AS n,
        count(*) FILTER (callee.status.code = 2) AS errors
      FROM spans AS callee JOIN spans AS caller
        ON (caller.traceId, caller.spanId) = (callee.traceId, callee.parentSpanId) AND caller.service <> callee.service
      GROUP BY 1, 2`,
    sqlDigest: "map([.caller, .callee, (.n, .errors | tonumber)]) | sort",
    timesJq: 1,
    megabytes: 600,
  },
  {
    name: "`trace ID`",
    words: (traceId: string) => ["trace", traceId],
    digest: ".spans | map(.span_id) | sort",
    sql: (traceId: string) => `SELECT spanId FROM spans WHERE traceId = '${traceId}'`,
    sqlDigest: "map(.spanId) | sort",
    timesJq: 6,
  },
];

function jobOf({ words }: (typeof QUESTIONS)[number], { path, traceId }: SpanFile): Job {
  return cx([...words(traceId), "--file", path, "-o", "json"]);
}

export default async function* spans(scratch: string): AsyncIterable<Figure> {
  const write = (count: number): SpanFile => {
    const path = join(scratch, `${count}.jsonl`);
    return { path, traceId: writeSpanFile(path, count) };
  };
  const file = write(SPANS);
  const table = `WITH spans AS (
    SELECT batch.resource.attributes[1].value.stringValue AS service, unnest(batch.scopeSpans[1].spans, max_depth := 2)
    FROM (SELECT unnest(resourceSpans) AS batch FROM read_json('${file.path}')))`;
  const contenders: Contender[] = [];
  for (const question of QUESTIONS) {
    const [job, sql] = [jobOf(question, file), duckdb(`${table} ${question.sql(file.traceId)}`)];
    deepStrictEqual(await jsonOf(job, question.digest), await jsonOf(sql, question.sqlDigest));
    contenders.push({ ...question, job, others: await race({ [SQL]: sql }, 3) });
  }
  const program = "reduce (inputs | .resourceSpans[].scopeSpans[].spans | length) as $spans (0; . + $spans)";
  const counting = jq("-n", program, file.path);
  deepStrictEqual(await jsonOf(counting, "."), SPANS);
  yield* againstJq(counting, contenders, 5);

  const large = write(10 * SPANS);
  for (const question of QUESTIONS) {
    const { name, megabytes } = question;
    if (megabytes) yield await memoryOf(name, jobOf(question, file), megabytes, scratch);
    yield* growth(name, [jobOf(question, file), jobOf(question, large)], scratch);
  }
}
