import { isOfSignal, type Signal } from "../../engine/input/signal.ts";
import { BinaryFileError } from "../../formats/detect.ts";
import { TimeWindow } from "../../formats/event-time.ts";
import { type Entry, type FileLabel, toEvent } from "../../formats/log-event.ts";
import type { ReadContext } from "../../formats/read-context.ts";
import type { Outcome } from "../../model/answer.ts";
import { MissingSignalError } from "../../model/errors.ts";
import { plural } from "../../model/plural.ts";
import type { Event } from "../../model/row.ts";
import type { Runtime } from "../../model/runtime.ts";
import { MIB } from "../../model/size.ts";
import type { TimeRange } from "../../model/time.ts";
import { describeInputs, fileLabelOf, type Input, totalSize } from "./input.ts";
import { mergeByTime } from "./merge.ts";
import { Progress } from "./progress.ts";

const COUNT_TO_THE_END = 8 * MIB;

export interface EventRequest {
  signal: Signal;
  range: TimeRange;
  /** Merged by time. Otherwise one file follows another. */
  ordered: boolean;
  progress?: Progress;
}

/** Picks one signal out of a file's entries, and numbers its logs. */
export class EventPicker {
  picked = 0;
  passedOver = 0;

  constructor(
    readonly signal: Signal,
    private readonly label: FileLabel | undefined,
  ) {}

  pick(entries: readonly Entry[]): Event[] {
    const events: Event[] = [];
    const { prefix = "", name: file } = this.label ?? {};
    for (const entry of entries) {
      if (!isOfSignal(entry, this.signal)) continue;
      this.picked++;
      events.push(entry.kind === "event" ? entry : toEvent(entry, { logid: prefix + this.picked, file }));
    }
    this.passedOver += entries.length - events.length;
    return events;
  }
}

/** The logs or the spans of some files, through the readers in `formats/`. */
export async function* readEvents(
  inputs: readonly Input[],
  { signal, range, ordered, progress }: EventRequest,
  outcome: Outcome,
  runtime: Runtime,
): AsyncIterable<readonly Event[]> {
  const window = new TimeWindow(range);
  const { onRead } = progress ?? new Progress(inputs, runtime);
  const files = inputs.map((input) => ({
    input,
    picker: new EventPicker(signal, fileLabelOf(inputs, input)),
  }));

  async function* eventsOf({ input, picker }: (typeof files)[number]): AsyncIterable<readonly Event[]> {
    const readContext = input.newReadContext();
    try {
      for await (const entries of entriesOf(input, readContext, {
        signal,
        isAlone: inputs.length === 1,
        onRead,
      }))
        yield window.select(picker.pick(entries));
    } finally {
      runtime.debug(readContext.conclude(input.options.format, plural(picker.picked, signal.slice(0, -1))));
      readContext.checkZone(range);
      readContext.report(outcome);
    }
  }

  async function* inTurn(): AsyncIterable<readonly Event[]> {
    for (const file of files) yield* eventsOf(file);
  }

  const batches = (ordered ? mergeByTime(files.map(eventsOf)) : inTurn())[Symbol.asyncIterator]();
  let next = await batches.next();
  try {
    for (; !next.done; next = await batches.next()) yield next.value;
  } finally {
    // When it is cheap, the count of events with no time goes on past the limit.
    const finishes = window.bounded && totalSize(inputs) <= COUNT_TO_THE_END;
    while (finishes && !next.done) next = await batches.next();
    await batches.return?.();
    window.report(outcome, next.done === true);
  }
  requireSignal(
    inputs,
    signal,
    files.map(({ picker }) => picker),
  );
}

interface EntryRequest {
  signal: Signal;
  /** No other file is read with it. */
  isAlone: boolean;
  onRead?: ((bytes: number) => void) | undefined;
  /** Of a Parquet file, only the rows with these numbers. */
  parquetRows?: readonly number[] | undefined;
}

/** The entries of one file, as far as they could be of the signal. Among other files, a binary one is skipped. */
export async function* entriesOf(
  input: Input,
  readContext: ReadContext,
  { signal, isAlone, onRead, parquetRows }: EntryRequest,
): AsyncIterable<readonly Entry[]> {
  try {
    for await (const entries of input.entries(readContext, onRead, parquetRows)) {
      yield entries;
      if (
        signal === "spans" &&
        !readContext.mayHoldSpans &&
        entries.some((entry) => isOfSignal(entry, "logs"))
      )
        break;
    }
  } catch (error) {
    if (!(error instanceof BinaryFileError)) throw error;
    readContext.warnings.clear();
    if (input.file.named || isAlone) throw error;
    readContext.warn("is not a text file and was skipped");
  }
}

/** Throws if the files had events, and none of this signal. */
export function requireSignal(
  inputs: readonly Input[],
  signal: Signal,
  counts: readonly Pick<EventPicker, "picked" | "passedOver">[],
): void {
  if (counts.some(({ picked }) => picked > 0) || counts.every(({ passedOver }) => passedOver === 0)) return;
  const other = signal === "logs" ? "spans" : "logs";
  throw new MissingSignalError(`no ${signal} in ${describeInputs(inputs)}, only ${other}`, {
    hint: `read them with cx ${other}`,
  });
}

/** The signal that was passed over, when nothing at all was picked. */
export function onlyOtherSignal(pickers: readonly EventPicker[]): Signal | undefined {
  const passing = pickers.find(({ passedOver }) => passedOver > 0);
  if (!passing || pickers.some(({ picked }) => picked > 0)) return undefined;
  return passing.signal === "logs" ? "spans" : "logs";
}
