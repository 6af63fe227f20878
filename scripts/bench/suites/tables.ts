import { closeSync, openSync, rmSync, statSync, truncateSync, writeSync } from "node:fs";
import type { IncomingMessage, RequestListener } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { cx, type Figure, type Job, listen, measure, race, seconds } from "../harness.ts";

const LIMIT_BYTES = 200_000_000;
const MEMORY_MB = 500;

export default async function* tables(scratch: string): AsyncIterable<Figure> {
  const service = datadog();
  const server = await listen(service.handler);
  const env = {
    CX_PROVIDER: "datadog",
    DD_API_KEY: "bench-key",
    DD_APP_KEY: "bench-app",
    DD_SITE: server.url,
  };
  const path = join(scratch, "table.csv");
  const run = (...args: string[]): Job => cx(["reference-tables", ...args], { ...env, TMPDIR: scratch });
  const create = run("create", "hosts", "--from-file", path, "--yes");
  async function upload(bytes: number, row: (index: number) => string): ReturnType<typeof measure> {
    const size = writeTable(path, bytes, row);
    service.reset();
    const measured = await measure(create, scratch);
    if (service.received() !== size) throw new Error(`${service.received()} of ${size} bytes arrived`);
    return measured;
  }
  try {
    const quarter = await upload(LIMIT_BYTES / 4, typicalRow);
    const local = (...args: string[]): Job =>
      cx(["reference-tables", ...args, "hosts", "--from-file", path, "--local", "--yes"], {
        CX_HOME: scratch,
        TMPDIR: scratch,
      });
    const stored = await measure(local("create"), scratch);
    const replaced = await measure(local("update"), scratch);
    yield {
      name: "Comparing and replacing a 50 MB local table, against creating it",
      value: replaced.seconds / stored.seconds,
      unit: "×",
      atMost: 3,
      detail: `${seconds(replaced.seconds)} against ${seconds(stored.seconds)}`,
    };

    const whole = await upload(LIMIT_BYTES, typicalRow);
    yield {
      name: "Peak memory to validate and upload a 200 MB table",
      value: whole.megabytes,
      unit: "MB",
      atMost: MEMORY_MB,
      detail: `${seconds(whole.seconds)}, rows of about 100 bytes`,
    };
    yield {
      name: "Its time for each byte, against a 50 MB table",
      value: whole.seconds / quarter.seconds / 4,
      unit: "×",
      atMost: 1.25,
      detail: `${seconds(whole.seconds)} against ${seconds(quarter.seconds)}`,
    };
    const narrow = await upload(LIMIT_BYTES, narrowRow);
    yield {
      name: "Peak memory with the most rows allowed, 10 million",
      value: narrow.megabytes,
      unit: "MB",
      atMost: MEMORY_MB,
      detail: seconds(narrow.seconds),
    };

    truncateSync(path, LIMIT_BYTES + 1);
    const tiny = join(scratch, "tiny.csv");
    writeTable(tiny, 1000, typicalRow);
    const times = await race({ refused: { ...create, code: 2 }, tiny: run("validate", tiny) }, 9);
    yield {
      name: "Refusing one byte more, against validating 1 KB",
      value: times.refused / times.tiny,
      unit: "×",
      atMost: 1.25,
      detail: `${seconds(times.refused)} against ${seconds(times.tiny)}`,
    };
  } finally {
    server.close();
    rmSync(path, { force: true });
  }
}

function typicalRow(index: number): string {
  return `host-${index}.eu-west-1.internal,team-${index % 97},"Rack ${index % 40}, row ${index % 7}, Zürich data centre, second floor, cage ${index % 13}"\n`;
}

/** Twenty bytes. */
function narrowRow(index: number): string {
  return `${String(index).padStart(8, "0")},team${index % 10},rack\n`;
}

/** Writes as many rows as fit, and gives the file's size. */
function writeTable(path: string, bytes: number, row: (index: number) => string): number {
  const file = openSync(path, "w");
  let text = "host,owner,place\n";
  for (let index = 0, size = text.length; ; index++) {
    const next = row(index);
    size += Buffer.byteLength(next);
    if (size > bytes || text.length > 1e6) {
      writeSync(file, text);
      text = "";
    }
    if (size > bytes) break;
    text += next;
  }
  closeSync(file);
  return statSync(path).size;
}

/** Just enough of Datadog to take an upload. It counts the parts' bytes and keeps none. */
function datadog(): { handler: RequestListener; received(): number; reset(): void } {
  let [received, created] = [0, false];
  async function answer(request: IncomingMessage): Promise<unknown> {
    if (request.method === "GET")
      return { data: created ? [{ id: "1", attributes: { table_name: "hosts", status: "DONE" } }] : [] };
    if (request.method === "PUT") {
      for await (const chunk of request) received += chunk.length;
      return {};
    }
    const { data } = (await json(request)) as { data: { type: string; attributes: { part_count?: number } } };
    created = data.type === "reference_table";
    const part_urls = Array(data.attributes.part_count ?? 0).fill(`http://${request.headers.host}/part`);
    return { data: { id: "1", attributes: { part_urls } } };
  }
  return {
    handler: async (request, response) => response.end(JSON.stringify(await answer(request))),
    received: () => received,
    reset() {
      [received, created] = [0, false];
    },
  };
}
