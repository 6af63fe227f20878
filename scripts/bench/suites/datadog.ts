import { json } from "node:stream/consumers";
import { cx, type Figure, type Job, listen, measure, outputOf, seconds } from "../harness.ts";

const EVENTS = 100_000;

/** About a kilobyte, like a web server's log in recorded traffic. */
function logAt(index: number): object {
  const status = index % 50 === 0 ? 503 : 200;
  const path = `/orders/${index % 997}`;
  return {
    id: `AQAAAYAZdbh47dGwNwAAAABBWUFaZGJyMUFBQ0s4OEN3${index}`,
    type: "log",
    attributes: {
      timestamp: new Date(1_775_560_000_000 - index * 30).toISOString(),
      status: status === 200 ? "ok" : "error",
      service: `service-${index % 7}`,
      host: `host-${index % 31}`,
      message: `10.0.${index % 251}.7 - - "GET ${path} HTTP/1.1" ${status} ${index % 4099}`,
      tags: [
        "env:prod",
        ...Array.from({ length: 14 }, (_, tag) => `deployment_label_${tag}:value-${index % 13}`),
      ],
      attributes: {
        duration: index * 17,
        http: { method: "GET", status_code: status, url_details: { path }, useragent: "curl/8.5.0" },
        network: { client: { ip: `10.0.${index % 251}.7` }, bytes_written: index % 4099 },
      },
    },
  };
}

function replyTo(path: string, body: unknown): object {
  if (path.endsWith("/aggregate")) return { data: { buckets: [{ by: {}, computes: { c0: EVENTS / 50 } }] } };
  const { limit, cursor = 0 } = (body as { page: { limit: number; cursor?: string } }).page;
  const from = Number(cursor);
  const data = Array.from({ length: Math.min(limit, EVENTS - from) }, (_, offset) => logAt(from + offset));
  return { data, meta: { page: { after: String(from + data.length) } } };
}

export default async function* datadog(scratch: string): AsyncIterable<Figure> {
  let requests = 0;
  const server = await listen(async (request, response) => {
    requests++;
    response.end(JSON.stringify(replyTo(request.url ?? "", await json(request))));
  });
  const env = {
    CX_PROVIDER: "datadog",
    DD_API_KEY: "bench-api",
    DD_APP_KEY: "bench-app",
    DD_SITE: server.url,
  };
  const logs = (...args: string[]): Job => cx(["logs", "-o", "ndjson", ...args], env);
  const requestsFor = async (job: Job, rows: number): Promise<number> => {
    requests = 0;
    const printed = (await outputOf(job)).split("\n").length - 1;
    if (printed !== rows) throw new Error(`cx printed ${printed} rows, not ${rows}`);
    return requests;
  };
  try {
    const ten = await requestsFor(logs("--limit", "10"), 10);
    yield { name: "Requests for `--limit 10`", value: ten, unit: "", atMost: 1 };
    const count = await requestsFor(logs("filter http.status_code >= 500 | count"), 1);
    yield { name: "Requests for a filtered count", value: count, unit: "", atMost: 1 };

    const everything = logs("--limit", "1000000");
    const detail = `${await requestsFor(everything, EVENTS)} requests`;
    const streams: [name: string, job: Job, atMost?: number][] = [
      ["100,000 events to ndjson", everything, 200],
      [
        "The same through a local filter",
        logs("filter duration % 2 == 0", "--limit", "1000000", "--scan-limit", "1000000"),
      ],
    ];
    for (const [name, job, atMost] of streams) {
      const run = await measure(job, scratch);
      yield { name, value: run.megabytes, unit: "MB", atMost, detail: `${seconds(run.seconds)}, ${detail}` };
    }
  } finally {
    server.close();
  }
}
