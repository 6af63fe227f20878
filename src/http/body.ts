import { CxError } from "../model/errors.ts";
import { MIB } from "../model/size.ts";
import type { HttpResponse, Reply } from "./message.ts";

/** The most of a reply that is held at once: a whole JSON reply, or one line of a streamed one. */
export const MAX_BUFFERED_BYTES = 128 * MIB;

export function tooLarge(what: string): CxError {
  return new CxError(`${what} is larger than the limit of ${MAX_BUFFERED_BYTES / MIB} MiB`);
}

export async function readReply({ status, headers, body }: HttpResponse): Promise<Reply> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > MAX_BUFFERED_BYTES) throw tooLarge("the reply");
    chunks.push(chunk);
  }
  return { status, headers, text: Buffer.concat(chunks).toString() };
}

/** Splits on bytes before decoding, so a character that spans two chunks stays whole. */
export async function* readLines(body: AsyncIterable<Buffer>): AsyncIterable<string> {
  let pending: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    let start = 0;
    for (let end = chunk.indexOf(0x0a); end >= 0; end = chunk.indexOf(0x0a, start)) {
      const line = Buffer.concat([...pending, chunk.subarray(start, end)]).toString();
      [pending, size, start] = [[], 0, end + 1];
      yield line;
    }
    pending.push(chunk.subarray(start));
    size += chunk.length - start;
    if (size > MAX_BUFFERED_BYTES) throw tooLarge("a line of the reply");
  }
  if (size > 0) yield Buffer.concat(pending).toString();
}
