import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { cx, type Figure, type Job, listen, measure, seconds } from "../harness.ts";

const MIB = 1024 * 1024;
const CAP_SECONDS = 30;
const CAP_MEGABYTES = 1000;

/** Input past each stated limit must end as documented, within a cap on time and memory. */
export default async function* limits(scratch: string): AsyncIterable<Figure> {
  const file = (name: string, content: string | Buffer): string => {
    writeFileSync(join(scratch, name), content);
    return join(scratch, name);
  };
  const nested = (levels: number): string => `${'{"a":'.repeat(levels)}1${"}".repeat(levels)}`;
  const small = file("small.jsonl", '{"a":1}\n');
  const query = (name: string, text: string): string[] => [
    "logs",
    "--query-file",
    file(name, text),
    "--file",
    small,
  ];
  const lines = gzipSync(Buffer.alloc(64 * MIB, `${"x".repeat(65_535)}\n`));
  const table = file("large.csv", "id,name\n1,a\n");
  truncateSync(table, 500 * MIB);

  const server = await listen(({ url }, response) => {
    if (url?.startsWith("/deep/")) {
      response.end(JSON.stringify({ result: { results: [{ userData: nested(1_000_000) }] } }));
      return;
    }
    const chunk = Buffer.alloc(MIB, '{"');
    const pour = (): void => void response.write(chunk, (closed) => closed ?? pour());
    pour();
  });
  const remote = (path: string, ...args: string[]): Job =>
    cx(args, { CX_API_KEY: "bench-key", CX_REGION: server.url + path });

  const cases: [name: string, job: Job, code: number][] = [
    ["A query file of 2 MiB", cx(query("large.dp", "#".repeat(2 * MIB))), 2],
    ["A query of 500,000 characters", cx(query("long.dp", `filter a == '${"x".repeat(500_000)}'`)), 2],
    [
      "A query nested 40,000 deep",
      cx(query("deep.dp", `filter ${"(".repeat(40_000)}a${")".repeat(40_000)}`)),
      2,
    ],
    [
      "Lucene nested 40,000 deep",
      cx([...query("deep.lucene", `${"(".repeat(40_000)}a${")".repeat(40_000)}`), "--syntax", "lucene"]),
      2,
    ],
    ["A query of 5,000 commands", cx(query("many.dp", Array(5000).fill("limit 1").join("|"))), 2],
    ["A line of 300 MiB", cx(["logs", "count", "--file", file("line.log", Buffer.alloc(300 * MIB, "x"))]), 2],
    [
      "gzip that grows a thousandfold, to 32 GiB",
      cx(["logs", "count", "--file", file("bomb.gz", Buffer.concat(Array(512).fill(lines)))]),
      2,
    ],
    [
      "A record nested 1,000,000 deep, kept as text",
      cx(["logs", "--file", file("deep.jsonl", nested(1_000_000)), "-o", "json"]),
      0,
    ],
    ["A table of 500 MiB", cx(["reference-tables", "validate", table]), 2],
    [
      "A table of 100,000 columns",
      cx([
        "reference-tables",
        "validate",
        file("wide.csv", `${Array.from({ length: 100_000 }, (_, n) => `c${n}`)}\n`),
      ]),
      2,
    ],
    [
      "A request body of 64 MiB",
      remote("", "slos", "create", "--yes", "--from-file", file("large.json", `"${"x".repeat(64 * MIB)}"`)),
      2,
    ],
    [
      "A request body nested 100,000 deep",
      remote("", "slos", "create", "--yes", "--from-file", file("deep.json", nested(100_000))),
      2,
    ],
    ["An endless line in a query's reply", remote("", "logs"), 1],
    ["An endless JSON reply", remote("", "alerts", "list"), 1],
    ["A row nested 1,000,000 deep in a reply, kept as text", remote("/deep", "logs", "-o", "json"), 0],
  ];
  try {
    for (const [name, { command, env }, code] of cases) {
      const run = await measure(
        { command: ["timeout", "-s", "KILL", String(CAP_SECONDS), ...command], env, code },
        scratch,
      );
      yield {
        name,
        value: run.megabytes,
        unit: "MB",
        atMost: CAP_MEGABYTES,
        detail: `exit ${code} after ${seconds(run.seconds)}`,
      };
    }
  } finally {
    server.close();
  }
}
