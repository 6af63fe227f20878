import { isUtf8 } from "node:buffer";
import { decodeText, detectEncoding } from "../model/encoding.ts";

/**
 * Turns bytes into text without its byte-order mark: UTF-16, or UTF-8. Bytes that are not UTF-8 are read as
 * Windows-1252, and `onGuess` is told, since another code page would look the same.
 */
export class Decoder {
  #held: Buffer = Buffer.alloc(0);
  #started = false;
  #utf16: InstanceType<typeof TextDecoder> | undefined;

  constructor(private readonly onGuess: () => void = () => {}) {}

  /** The text of every character that is complete. */
  push(bytes: Uint8Array, last = false): string {
    let chunk = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    if (this.#held.length > 0) chunk = Buffer.concat([this.#held, chunk]);
    this.#held = chunk;
    if (!this.#started) {
      const isShortLine =
        chunk.length < 4 && chunk.at(-1) === 10 && chunk.every((byte) => byte > 0 && byte < 0x80);
      if (chunk.length < 4 && !isShortLine && !last) return "";
      this.#started = true;
      const encoding = detectEncoding(chunk);
      if (encoding !== "utf-8") this.#utf16 = new TextDecoder(encoding);
      else if (chunk.toString("hex", 0, 3) === "efbbbf") chunk = chunk.subarray(3);
    }
    const end = chunk.length - (last || this.#utf16 ? 0 : unfinishedBytes(chunk));
    this.#held = chunk.subarray(end);
    if (this.#utf16) return this.#utf16.decode(chunk, { stream: !last });
    const whole = chunk.subarray(0, end);
    return isUtf8(whole) ? whole.toString() : decodeMixed(whole, this.onGuess);
  }

  end(): string {
    return this.push(new Uint8Array(), true);
  }
}

export async function* decodeStream(
  bytes: AsyncIterable<Uint8Array>,
  onGuess?: () => void,
): AsyncIterable<string> {
  const decoder = new Decoder(onGuess);
  for await (const chunk of bytes) yield decoder.push(chunk);
  yield decoder.end();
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

/** Runs of NULs do not count: a log that was truncated under its writer has them. */
export function isBinary(sample: string): boolean {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is looked for
  const controls = sample.match(/\0+|[\x01-\x06\x0e-\x1a\x1c-\x1f]/g)?.length ?? 0;
  return controls > 2 + sample.length / 50;
}
