import { toEvent } from "../../src/formats/log-event.ts";
import type { ReadOptions } from "../../src/formats/options.ts";
import { readEntries } from "../../src/formats/read.ts";
import { ReadContext } from "../../src/formats/read-context.ts";
import { collect } from "../../src/model/answer.ts";

/** Content as a stream of chunks of this many bytes. */
export async function* chunked(content: string | Uint8Array, size = 65536) {
  const bytes = Buffer.from(content);
  for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
}

/** Reads content as a file last written on 1 March 2026. */
export async function read(
  content: string | Uint8Array,
  { name = "app.log", chunk, ...options }: ReadOptions & { name?: string; chunk?: number } = {},
) {
  const readContext = new ReadContext(name, new Date("2026-03-01T00:00:00Z"), options);
  const entries = await collect({
    batches: readEntries(chunked(content, chunk), readContext),
  });
  const events = entries.map((entry, index) =>
    entry.kind === "event" ? entry : toEvent(entry, { logid: `${index + 1}` }),
  );
  return {
    events,
    records: events.map((event) => event.userData),
    seen: [...readContext.seen],
    warnings: [...readContext.warnings],
    gaps: readContext.gaps.map((gap) => gap.message),
  };
}

export function jsonLines(...records: unknown[]) {
  return records.map((record) => `${JSON.stringify(record)}\n`).join("");
}

/** The time, severity and message of each event in these lines, with `-` for a part that is missing. */
export async function summarise(lines: readonly string[], options?: Parameters<typeof read>[1]) {
  const { events } = await read(`${lines.join("\n")}\n`, options);
  return events.map(({ metadata, userData }) => [
    metadata.timestamp ?? "-",
    metadata.severity ?? "-",
    userData.message,
  ]);
}
