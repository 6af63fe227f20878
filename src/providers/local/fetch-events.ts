import type { ChunkRecord } from "../../engine/cache/column-cache.ts";
import { changedWhileRead, withFile } from "../../engine/input/chunks.ts";
import type { Picks } from "../../engine/input/reduce.ts";
import { isOfSignal, type Signal } from "../../engine/input/signal.ts";
import { type Entry, toEvent } from "../../formats/log-event.ts";
import type { Event } from "../../model/row.ts";
import type { Runtime } from "../../model/runtime.ts";
import { entriesOf } from "./events.ts";
import type { FileSet, LoadedFile } from "./file-columns.ts";
import { fileLabelOf } from "./input.ts";
import { lineFileOf } from "./line-file.ts";

/** How many events are held at a time, when they are wanted in another order than that of their files. */
const FETCH_WINDOW = 10_000;
/** Carrying every event through DuckDB takes about as long as reading the files this many times. */
const MAX_PASSES = 3;

interface Place {
  file: LoadedFile;
  chunk: ChunkRecord;
  /** The row id of the chunk's first event, and that event's number in its file. */
  firstId: number;
  firstOrdinal: number;
}

/** Reads the events behind the row ids of a `FileDataset` from their files again. */
export class EventFetcher {
  readonly #places: Place[] = [];

  constructor(
    private readonly set: FileSet,
    files: readonly LoadedFile[],
    readonly signal: Signal,
    private readonly runtime: Runtime,
  ) {
    let firstId = 0;
    for (const file of files) {
      let firstOrdinal = 1;
      for (const chunk of file.chunks.filter(({ count }) => count > 0)) {
        this.#places.push({ file, chunk, firstId, firstOrdinal });
        firstId += chunk.count;
        firstOrdinal += chunk.count;
      }
    }
  }

  /** Whether the events lie so far from their order in the files that chunks would be read again and again. */
  areScattered(ids: Float64Array): boolean {
    const sizeOf = (places: Iterable<Place>): number =>
      [...places].reduce((sum, { chunk }) => sum + chunk.end - chunk.start, 0);
    let toRead = 0;
    for (let start = 0; start < ids.length; start += FETCH_WINDOW)
      toRead += sizeOf(
        new Set(Array.from(ids.subarray(start, start + FETCH_WINDOW), (id) => this.#placeOf(id))),
      );
    return toRead > MAX_PASSES * sizeOf(this.#places);
  }

  /** The events as jobs for threads. Every file must be cut. */
  picks(ids: Float64Array): Picks[] {
    return Array.from({ length: Math.ceil(ids.length / FETCH_WINDOW) }, (_, index) => {
      const window = ids.subarray(index * FETCH_WINDOW, (index + 1) * FETCH_WINDOW);
      const chunks = Array.from(
        this.#slotsOf(window),
        ([
          {
            chunk: { start, end },
            firstOrdinal,
          },
          slots,
        ]) => ({ start, end, firstOrdinal, slots }),
      );
      return { count: window.length, chunks };
    });
  }

  async *events(ids: Float64Array): AsyncIterable<Event[]> {
    for (let start = 0; start < ids.length; start += FETCH_WINDOW) {
      const window = ids.subarray(start, start + FETCH_WINDOW);
      const events = new Array<Event | undefined>(window.length).fill(undefined);
      let given = 0;
      for (const [place, slots] of this.#slotsOf(window)) {
        await this.#read(place, slots, events);
        // Events that are given at once die young, which spares the collector.
        const missing = events.indexOf(undefined, given);
        const end = missing < 0 ? events.length : missing;
        if (end > given) yield events.slice(given, end) as Event[];
        events.fill(undefined, given, end);
        given = end;
      }
    }
  }

  /** For each chunk that has some of these events: the place among the ids of each of its events, or -1. */
  #slotsOf(ids: Float64Array): Map<Place, Int32Array> {
    const wanted = new Map<Place, Int32Array>();
    for (let index = 0; index < ids.length; index++) {
      const id = ids[index] as number;
      const place = this.#placeOf(id);
      let slots = wanted.get(place);
      if (!slots) {
        slots = new Int32Array(place.chunk.count).fill(-1);
        wanted.set(place, slots);
      }
      slots[id - place.firstId] = index;
    }
    return wanted;
  }

  async #read(
    { file, chunk, firstOrdinal }: Place,
    slots: Int32Array,
    events: (Event | undefined)[],
  ): Promise<void> {
    const { signal } = this;
    const { input } = file;
    const { prefix = "", name } = fileLabelOf(this.set.inputs, input) ?? {};
    const give = (entry: Entry, index: number): void => {
      const slot = slots[index] ?? -1;
      if (slot < 0) return;
      const identity = { logid: prefix + (firstOrdinal + index), file: name };
      events[slot] = entry.kind === "event" ? entry : toEvent(entry, identity);
    };
    let count = 0;
    if (file.isCut) {
      file.lines ??= await lineFileOf(input, file.readContext, signal, this.set.sizes);
      withFile(file.lines, (open) =>
        open.readChunk(chunk, (entries) => {
          for (const entry of entries) give(entry, count++);
        }),
      );
      if (count !== chunk.count) throw changedWhileRead(input.name);
      // Ctrl-C is noticed only on a turn of the event loop.
      await new Promise(setImmediate);
      this.runtime.signal.throwIfAborted();
      return;
    }
    const numbers: number[] = [];
    for (let index = 0; index < slots.length; index++) if (slots[index] !== -1) numbers.push(index);
    const rows = file.hasColumns ? numbers : undefined;
    const readContext = input.newReadContext();
    readContext.plan = file.readContext.plan;
    const needed = rows?.length ?? (numbers.at(-1) ?? 0) + 1;
    for await (const entries of entriesOf(input, readContext, {
      signal,
      isAlone: true,
      parquetRows: rows,
    })) {
      for (const entry of entries) {
        if (!isOfSignal(entry, signal)) continue;
        give(entry, rows?.[count] ?? count);
        count++;
      }
      if (count >= needed) return;
    }
    throw changedWhileRead(input.name);
  }

  #placeOf(id: number): Place {
    let [low, high] = [0, this.#places.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((this.#places[middle] as Place).firstId <= id) low = middle;
      else high = middle - 1;
    }
    return this.#places[low] as Place;
  }
}
