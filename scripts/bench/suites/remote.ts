import { Readable } from "node:stream";
import { replyLines } from "../coralogix-reply.ts";
import { cx, type Figure, type Job, listen, measure, outputOf, race, seconds, shell } from "../harness.ts";

const JQ =
  "select(.result).result.results[] | {metadata: (.metadata | from_entries), labels: (.labels | from_entries), userData: (.userData | fromjson)}";

export default async function* remote(scratch: string): AsyncIterable<Figure> {
  let reply: Buffer[] = [];
  const serveRows = (rows: number, rowsPerLine?: number): void => {
    reply = Array.from(replyLines(rows, rowsPerLine), (line) => Buffer.from(line));
  };
  const server = await listen((_, response) => Readable.from(reply).pipe(response));
  const logs = (...args: string[]): Job =>
    cx(["logs", ...args], { CX_API_KEY: "bench-key", CX_REGION: server.url });
  try {
    serveRows(100);
    const node = { command: [process.execPath, "-e", "0"] };
    const small = await race(
      { node, text: logs(), json: logs("-o", "json"), agents: logs("-o", "agents") },
      31,
    );
    for (const format of ["text", "json", "agents"] as const) {
      const detail = `${seconds(small[format])} against ${seconds(small.node)}`;
      yield {
        name: `100 rows as ${format}, against \`node -e 0\``,
        value: small[format] / small.node,
        unit: "×",
        atMost: 3.5,
        detail,
      };
    }

    serveRows(50_000);
    const stream = logs("--limit", "1000000", "-o", "ndjson");
    const peer = shell('curl -sS -d "{}" "$1" | jq -c "$2"', server.url, JQ);
    if ((await outputOf(stream)) !== (await outputOf(peer)))
      throw new Error("cx and jq print different rows");
    const large = await race({ stream, peer }, 3);
    const detail = `${seconds(large.stream)} against ${seconds(large.peer)}`;
    yield {
      name: "50,000 rows to ndjson, against `curl` into `jq`",
      value: large.stream / large.peer,
      unit: "×",
      atMost: 1,
      detail,
    };
    const { megabytes } = await measure(stream, scratch);
    yield { name: "Its peak memory", value: megabytes, unit: "MB", atMost: 200 };

    serveRows(50_000, 50_000);
    const oneLine = await measure(stream, scratch);
    yield {
      name: "The same rows in one line of the reply",
      value: oneLine.megabytes,
      unit: "MB",
      atMost: 200,
    };

    // V8 is still growing its young generation at 50,000 rows, so growth is measured from further on.
    serveRows(100_000);
    const settled = await measure(stream, scratch);
    serveRows(1_000_000);
    const tenfold = await measure(stream, scratch);
    const peak = `${Math.round(tenfold.megabytes)} MB`;
    yield {
      name: "Memory at 1,000,000 rows, against 100,000",
      value: tenfold.megabytes / settled.megabytes,
      unit: "×",
      atMost: 1.25,
      detail: peak,
    };
  } finally {
    server.close();
  }
}
