import { timeOfEvent } from "../../formats/event-time.ts";
import type { Event } from "../../model/row.ts";
import type { Instant } from "../../model/time.ts";

type Batches = AsyncIterable<readonly Event[]>;

const BEFORE_ALL: Instant = -(2n ** 63n);

/**
 * Interleaves streams by time, oldest first, keeping the order within each. An event with no time stays behind the
 * one before it, and equal times go in the order of the streams.
 */
export async function* mergeByTime(streams: readonly Batches[]): Batches {
  const half = Math.ceil(streams.length / 2);
  if (streams.length < 2) yield* streams[0] ?? [];
  else
    yield* mergeTwo(
      new Cursor(mergeByTime(streams.slice(0, half))),
      new Cursor(mergeByTime(streams.slice(half))),
    );
}

async function* mergeTwo(left: Cursor, right: Cursor): Batches {
  try {
    while ((await left.fill()) && (await right.fill())) {
      const merged: Event[] = [];
      while (left.ready && right.ready) merged.push((right.time < left.time ? right : left).take());
      yield merged;
    }
    for (const cursor of [left, right]) while (await cursor.fill()) yield cursor.takeBatch();
  } finally {
    await Promise.all([left.close(), right.close()]);
  }
}

class Cursor {
  /** Of the next event. */
  time = BEFORE_ALL;
  readonly #source: AsyncIterator<readonly Event[]>;
  #batch: readonly Event[] = [];
  #index = 0;

  constructor(stream: Batches) {
    this.#source = stream[Symbol.asyncIterator]();
  }

  get ready(): boolean {
    return this.#index < this.#batch.length;
  }

  /** False once the stream has ended. */
  async fill(): Promise<boolean> {
    while (!this.ready) {
      const next = await this.#source.next();
      if (next.done) return false;
      this.#batch = next.value;
      this.#moveTo(0);
    }
    return true;
  }

  take(): Event {
    const event = this.#batch[this.#index] as Event;
    this.#moveTo(this.#index + 1);
    return event;
  }

  takeBatch(): readonly Event[] {
    const rest = this.#batch.slice(this.#index);
    this.#index = this.#batch.length;
    return rest;
  }

  async close(): Promise<void> {
    await this.#source.return?.();
  }

  #moveTo(index: number): void {
    this.#index = index;
    const event = this.#batch[index];
    this.time = (event && timeOfEvent(event)) ?? BEFORE_ALL;
  }
}
