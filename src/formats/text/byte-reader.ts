import { Decoder } from "../decode.ts";
import { LineSplitter } from "../lines.ts";
import type { Entry } from "../log-event.ts";
import type { ReadContext } from "../read-context.ts";
import { type LineOptions, LineReader } from "./line-reader.ts";

/** Turns the bytes of a log of lines into entries, a piece at a time. */
export class ByteReader {
  readonly #decoder: Decoder;
  readonly #splitter: LineSplitter;
  readonly #reader: LineReader;
  #startsMidLine = false;

  constructor(
    readonly readContext: ReadContext,
    options?: LineOptions,
  ) {
    this.#decoder = new Decoder(() => readContext.guessedEncoding());
    this.#splitter = new LineSplitter(readContext.name);
    this.#reader = new LineReader(readContext, options);
  }

  /** Passes over what comes before the first newline, for reading that starts in the middle of a line. */
  skipFirstLine(): void {
    this.#startsMidLine = true;
  }

  push(bytes: Uint8Array): Entry[] {
    const lines = this.#splitter.push(this.#decoder.push(bytes));
    if (this.#startsMidLine && lines.shift() !== undefined) this.#startsMidLine = false;
    return this.#reader.push(lines);
  }

  /** Gives up waiting for more lines of the last event. */
  flush(): Entry[] {
    return this.#reader.flush();
  }

  /** A container's line has been begun and not finished. */
  get midLine(): boolean {
    return this.#reader.midLine;
  }

  end(): Entry[] {
    const lines = [...this.#splitter.push(this.#decoder.end()), ...this.#splitter.end()];
    return [...this.#reader.push(lines), ...this.#reader.end()];
  }
}
