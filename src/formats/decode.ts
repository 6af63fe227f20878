import { isUtf8 } from "node:buffer";
import { decodeText, detectEncoding } from "../model/encoding.ts";
import { atLeast, peek } from "./peek.ts";

/**
 * Bytes as text without its byte-order mark: UTF-16, or UTF-8. Bytes that are not UTF-8 are read as Windows-1252, and
 * `onGuess` is told, since another code page would look the same.
 */
export async function* decodeStream(
  bytes: AsyncIterable<Uint8Array>,
  onGuess: () => void = () => {},
): AsyncIterable<string> {
  const { head, all } = await peek(bytes, atLeast(4));
  const encoding = detectEncoding(Buffer.concat(head));
  if (encoding !== "utf-8") {
    const decoder = new TextDecoder(encoding);
    for await (const chunk of all) yield decoder.decode(chunk, { stream: true });
    yield decoder.decode();
    return;
  }
  let started = false;
  for await (const chunk of wholeCharacters(all)) {
    const text = isUtf8(chunk) ? chunk.toString() : decodeMixed(chunk, onGuess);
    yield started ? text : text.replace(/^\uFEFF/, "");
    started ||= text !== "";
  }
}

/** The same bytes, cut so that no UTF-8 sequence spans two chunks. */
async function* wholeCharacters(bytes: AsyncIterable<Uint8Array>): AsyncIterable<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const next of bytes) {
    const chunk =
      held.length > 0 ? Buffer.concat([held, next]) : Buffer.from(next.buffer, next.byteOffset, next.length);
    const end = chunk.length - unfinishedBytes(chunk);
    held = chunk.subarray(end);
    yield chunk.subarray(0, end);
  }
  if (held.length > 0) yield held;
}

function unfinishedBytes(chunk: Buffer): number {
  for (let count = 1; count <= 3; count++) {
    const byte = chunk[chunk.length - count] ?? 0;
    if (byte < 0x80) return 0;
    if (byte >= 0xc0) return count < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? count : 0;
  }
  return 0;
}

/** Judges each run of non-ASCII bytes by itself, so one bad byte does not garble the rest of a UTF-8 file. */
function decodeMixed(chunk: Buffer, onGuess: () => void): string {
  onGuess();
  const upperHalf = decodeText(Uint8Array.from({ length: 128 }, (_, index) => 128 + index));
  return chunk.toString("latin1").replace(/[\x80-\xff]+/g, (run, start: number) => {
    const bytes = chunk.subarray(start, start + run.length);
    return isUtf8(bytes) ? bytes.toString() : Array.from(bytes, (byte) => upperHalf[byte - 128]).join("");
  });
}
