import { ExpansionLimit, UnpackError } from "../../formats/archives/decompress.ts";
import { BinaryFileError } from "../../formats/detect.ts";
import type { Entry, FileLabel } from "../../formats/log-event.ts";
import type { ReadOptions } from "../../formats/options.ts";
import { atLeast, peek } from "../../formats/peek.ts";
import { planRecords } from "../../formats/planning.ts";
import { type Detected, detect, readEntries } from "../../formats/read.ts";
import { ReadContext } from "../../formats/read-context.ts";
import { readRow } from "../../formats/spans/flat.ts";
import { CxError, UsageError } from "../../model/errors.ts";
import { plural } from "../../model/plural.ts";
import type { Runtime } from "../../model/runtime.ts";
import { toMillis } from "../../model/time.ts";
import { type ByteSource, fileSource, readFileRange, spoolSource } from "./byte-source.ts";
import type { Located } from "./paths.ts";
import { Spool } from "./spool.ts";
import { type Content, contentOf, membersOf, type Stored, type StoredMember } from "./unpack.ts";

/** Text is `plain` when the stored bytes are the content, and `packed` when it is compressed or in an archive. */
export type Packing = "plain" | "packed" | "parquet";

/** A file, a pipe or a member of an archive, which can be read any number of times. */
export class Input {
  readonly name: string;
  /** In bytes as stored. A pipe has none. */
  readonly size: number | undefined;
  readonly #modified: Date | undefined;
  readonly #stored: Stored;
  #content: Promise<Content> | undefined;

  /** For a member, `file` is the outermost archive. */
  constructor(
    readonly file: Located,
    readonly options: ReadOptions,
    private readonly runtime: Runtime,
    member?: StoredMember,
  ) {
    const stats = file.stats?.isFile() ? file.stats : undefined;
    this.name = member?.name ?? (file.stats ? file.path : "standard input");
    this.size = member?.size ?? stats?.size;
    this.#modified = member?.modified ?? stats?.mtime;
    this.#stored = member ?? this.#storedFile();
  }

  newReadContext(): ReadContext {
    return new ReadContext(this.name, this.#modified ?? this.now(), this.options);
  }

  now(): Date {
    return new Date(toMillis(this.runtime.now()));
  }

  /** The bytes of a pipe as they come. They can be taken only once. */
  async *stream(): AsyncIterable<Uint8Array> {
    yield* this.file.stats ? readFileRange(this.file.path) : this.runtime.stdin();
  }

  /** The members of an archive, through any archives inside it. Any other file stands for itself. */
  async members(): Promise<Input[]> {
    const members = await membersOf(await this.#open());
    if (!members) return [this];
    if (members.length === 0 && this.file.named)
      throw new UsageError(`the archive ${this.name} has no files`);
    const file = { ...this.file, named: false };
    return withMembers(members.map((member) => new Input(file, this.options, this.runtime, member)));
  }

  /** Reads as an empty file from now on, and reports the reason as a gap. */
  skip({ message }: UnpackError): void {
    const source: ByteSource = {
      async *read({ gaps }) {
        gaps.push(new CxError(message));
        yield* [];
      },
    };
    this.#content = contentOf({ ...this.#stored, source, depth: 1 }, this.runtime);
  }

  async packing(): Promise<Packing> {
    const { isParquet, depth, archive } = await this.#open();
    const { format = isParquet ? "parquet" : undefined } = this.options;
    if (format === "parquet") return "parquet";
    return depth > 0 || archive ? "packed" : "plain";
  }

  /** Whether `path` has to write the content to a temporary file first. */
  async needsCopy(): Promise<boolean> {
    return this.size === undefined || (await this.#open()).depth > 0;
  }

  /** The content, decompressed. `onRead` is told how many stored bytes each step took. */
  async *bytes({ gaps }: ReadContext, onRead?: (bytes: number) => void): AsyncIterable<Uint8Array> {
    for await (const chunk of (await this.#open()).source.read({ gaps, onRead })) {
      this.runtime.signal.throwIfAborted();
      yield chunk;
    }
  }

  /** What the start of a text file shows. A binary one has no framing. */
  async start(): Promise<Partial<Omit<Detected, "text">>> {
    const readContext = this.newReadContext();
    try {
      const { text, ...start } = await detect(this.bytes(readContext), readContext);
      await text[Symbol.asyncIterator]().return?.();
      return start;
    } catch (error) {
      if (error instanceof BinaryFileError) return {};
      throw error;
    }
  }

  /** A regular file with the content. `readContext` hears of any damage found while decompressing. */
  async path(readContext: ReadContext): Promise<string> {
    const copy = await (await this.#open()).copy.open();
    readContext.gaps.push(...copy.gaps);
    return copy.path();
  }

  async *entries(
    readContext: ReadContext,
    onRead?: (bytes: number) => void,
    parquetRows?: readonly number[],
  ): AsyncIterable<Entry[]> {
    if ((await this.packing()) !== "parquet") {
      yield* readEntries(this.bytes(readContext, onRead), readContext);
      return;
    }
    readContext.saw("parquet");
    const { readParquet } = await import("../../engine/input/parquet.ts");
    const { head, all } = await peek(
      readParquet(await this.path(readContext), this.name, this.runtime, parquetRows),
      atLeast(1),
    );
    // A caller who picks rows has the plan already, and those few would give another.
    if (!parquetRows) readContext.plan = planRecords(head.flat(), readContext);
    for await (const records of all) yield records.flatMap((record) => readRow(record, readContext));
  }

  #open(): Promise<Content> {
    this.#content ??= contentOf(this.#stored, this.runtime);
    return this.#content;
  }

  #storedFile(): Stored {
    const { name, size } = this;
    if (size !== undefined) {
      const source = fileSource(this.file.path, size);
      return { name, source, depth: 0, limit: new ExpansionLimit(name, () => size) };
    }
    const pipe = new Spool(this.stream(), this.runtime);
    return { name, source: spoolSource(pipe), depth: 0, limit: new ExpansionLimit(name, () => pipe.size) };
  }
}

/**
 * The same inputs, with each archive replaced by its members. One that cannot be unpacked costs only its own events,
 * unless the user named it or there is nothing else.
 */
export async function withMembers(inputs: readonly Input[]): Promise<Input[]> {
  const all: Input[] = [];
  let failures = 0;
  for (const input of inputs) {
    try {
      all.push(...(await input.members()));
    } catch (error) {
      if (!(error instanceof UnpackError) || input.file.named || ++failures === inputs.length) throw error;
      input.skip(error);
      all.push(input);
    }
  }
  return all;
}

/** What tells one file's events from another's, when there are several. */
export function fileLabelOf(inputs: readonly Input[], input: Input): FileLabel | undefined {
  return inputs.length > 1 ? { prefix: `${inputs.indexOf(input) + 1}:`, name: input.name } : undefined;
}

export function describeInputs(inputs: readonly Input[]): string {
  return inputs.length <= 2 ? inputs.map((input) => input.name).join(" and ") : plural(inputs.length, "file");
}

/** NaN when one is a pipe. */
export function totalSize(inputs: readonly Input[]): number {
  return inputs.reduce((sum, { size }) => sum + (size ?? Number.NaN), 0);
}
