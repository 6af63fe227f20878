import type { Outcome } from "../../model/answer.ts";

/** The first rows of a stream. It is read only until one more shows that there are more. */
export async function* upTo<T>(
  limit: number,
  batches: AsyncIterable<readonly T[]>,
  outcome: Pick<Outcome, "hasMore">,
): AsyncIterable<readonly T[]> {
  let room = limit;
  for await (const batch of batches) {
    outcome.hasMore = batch.length > room;
    const taken = outcome.hasMore ? batch.slice(0, room) : batch;
    room -= taken.length;
    if (taken.length > 0) yield taken;
    if (outcome.hasMore) return;
  }
}
