import type { FileHandle } from "node:fs/promises";
import { NEWLINE } from "../../engine/input/slices.ts";
import { isPacked } from "../../formats/archives/signatures.ts";
import type { Entry } from "../../formats/log-event.ts";
import type { ReadPlan } from "../../formats/plan.ts";
import { ByteReader } from "../../formats/text/byte-reader.ts";
import { MIB } from "../../model/size.ts";
import type { Input } from "./input.ts";
import { bytesAt, bytesBefore, type Content, MARK_SIZE, type ShownContent } from "./shown-content.ts";

/** A source of entries that is still being written. */
export interface Feed {
  /** The entries that are complete since the last call, or undefined when nothing new has arrived. */
  poll(): Promise<Entry[] | undefined>;
  /** Stops waiting for the rest of the last event's stack trace. */
  flush(): Entry[];
  /** Nothing more will come. */
  readonly ended: boolean;
  /** It was read from its start, so its events can be numbered. */
  readonly numbered: boolean;
  close(): Promise<void>;
}

/** The most that one poll takes. */
const STEP = MIB;

/** A line with no year is dated by when it arrives. */
class LiveReader extends ByteReader {
  constructor(
    private readonly input: Input,
    plan?: ReadPlan,
  ) {
    const readContext = input.newReadContext();
    if (plan) readContext.plan = plan;
    super(readContext);
  }

  override push(bytes: Uint8Array): Entry[] {
    this.readContext.written = this.input.now();
    return super.push(bytes);
  }
}

export interface FileFeedOptions {
  input: Input;
  /** What the start of the file showed, if it had one. */
  plan: ReadPlan | undefined;
  shown: ShownContent;
}

/** Follows one file by its descriptor, so that a rename loses nothing. */
export class FileFeed implements Feed {
  readonly ended = false;
  numbered = true;
  #reader: LiveReader;
  /** Undefined until the file is known to hold text that has not been shown. */
  #content: Content | undefined;
  /** How much of it was a copy when it was last compared, and the bytes that ended that part. */
  #copied = { size: 0, last: Buffer.alloc(0) as Buffer };

  constructor(
    private readonly file: FileHandle,
    private readonly options: FileFeedOptions,
  ) {
    this.#reader = new LiveReader(options.input, options.plan);
  }

  /** Reads on from this position, without asking whether the file is a copy. */
  async startAt(position: number): Promise<void> {
    const { file } = this;
    const [head, last] = [await bytesAt(file, 0, MARK_SIZE), await bytesBefore(file, position)];
    this.#content = { path: this.options.input.name, head, position, last, file };
    this.options.shown.add(this.#content);
    this.numbered = position === 0;
    if (unfinishedLength(last) > 0) this.#reader.skipFirstLine();
  }

  async poll(): Promise<Entry[] | undefined> {
    const { size } = await this.file.stat();
    if (!this.#content) await this.#startAtNewText(size);
    const content = this.#content;
    if (!content) return undefined;
    const overlap = content.last.length;
    const from = content.position - overlap;
    const bytes = await bytesAt(this.file, from, Math.min(STEP, Math.max(0, size - from)));
    // If these bytes have changed, the file was truncated, even if it has since grown back.
    if (!bytes.subarray(0, overlap).equals(content.last)) return this.#restart(content);
    if (bytes.length === overlap) return undefined;
    content.position = from + bytes.length;
    content.last = Buffer.from(bytes.subarray(-MARK_SIZE));
    if (from === 0) content.head = Buffer.from(bytes.subarray(0, MARK_SIZE));
    return this.#reader.push(bytes.subarray(overlap));
  }

  flush(): Entry[] {
    return this.#reader.flush();
  }

  close(): Promise<void> {
    if (this.#content) this.options.shown.end(this.#content);
    return this.file.close();
  }

  async #startAtNewText(size: number): Promise<void> {
    const { file, options } = this;
    const isStillCopy = this.#copied.last.equals(await bytesBefore(file, this.#copied.size));
    const copied = isStillCopy ? this.#copied.size : 0;
    if (size === copied) return;
    const head = await bytesAt(file, 0, MARK_SIZE);
    // A file that rotation compresses is empty when it appears.
    if (isPacked(head)) return;
    const overlap = await options.shown.overlapOf(file, options.input.name, head, size);
    const shown = Math.max(copied, overlap.shown);
    const last = await bytesBefore(file, shown);
    this.#copied = { size: shown, last };
    // Two logs may only happen to start a line alike, so that line is read whole.
    if (!overlap.isCopy) await this.startAt(shown - unfinishedLength(last));
  }

  #restart(content: Content): Entry[] {
    const rest = this.#reader.end();
    this.options.shown.end(content);
    this.#content = undefined;
    this.#copied = { size: 0, last: Buffer.alloc(0) };
    this.#reader = new LiveReader(this.options.input, this.options.plan);
    return rest;
  }
}

/** How many bytes follow the last newline. In UTF-16 a zero completes it. */
function unfinishedLength(bytes: Buffer): number {
  const end = bytes.lastIndexOf(NEWLINE) + 1;
  return bytes.length - (end > 0 && bytes[end] === 0 && end % 2 === 1 ? end + 1 : end);
}

/** Follows a pipe to its end. It reads ahead by one step, so a fast writer is held back by the pipe. */
export class PipeFeed implements Feed {
  ended = false;
  readonly numbered = true;
  readonly #reader: LiveReader;
  readonly #source: AsyncIterator<Uint8Array>;
  #chunks: Uint8Array[] = [];
  #state: "idle" | "reading" | "done" | { failure: unknown } = "idle";

  /** `onData` is called when a poll would find something. */
  constructor(
    input: Input,
    private readonly onData: () => void,
  ) {
    this.#reader = new LiveReader(input);
    this.#source = input.stream()[Symbol.asyncIterator]();
  }

  async poll(): Promise<Entry[] | undefined> {
    const [chunks, state] = [this.#chunks.splice(0), this.#state];
    if (typeof state === "object") throw state.failure;
    if (state === "idle") void this.#readAhead();
    if (chunks.length > 0) return this.#reader.push(Buffer.concat(chunks));
    this.ended = state === "done";
    return this.ended ? this.#reader.end() : undefined;
  }

  flush(): Entry[] {
    return this.#reader.flush();
  }

  async close(): Promise<void> {
    // Not awaited: it would wait behind a read that may never finish.
    this.#source.return?.().catch(() => {});
  }

  async #readAhead(): Promise<void> {
    this.#state = "reading";
    try {
      while (this.#state === "reading") {
        const { done, value } = await this.#source.next();
        if (done) this.#state = "done";
        else if (this.#chunks.push(value) >= 16) this.#state = "idle";
        this.onData();
      }
    } catch (failure) {
      this.#state = { failure };
    }
  }
}
