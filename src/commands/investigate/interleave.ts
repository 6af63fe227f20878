import type { Outcome } from "../../model/answer.ts";
import { CxError } from "../../model/errors.ts";

/** Batches from all the feeds as they come, until the signal. One that fails leaves a gap while another goes on. */
export async function* interleave<T>(
  feeds: readonly AsyncIterable<readonly T[]>[],
  outcome: Outcome,
  signal: AbortSignal,
): AsyncIterable<readonly T[]> {
  type Feed = AsyncIterator<readonly T[]>;
  const arrived: { feed: Feed; step?: IteratorResult<readonly T[]>; error?: unknown }[] = [];
  let wake = (): void => {};
  const pull = (feed: Feed): void =>
    void feed
      .next()
      .then(
        (step) => arrived.push({ feed, step }),
        (error) => arrived.push({ feed, error }),
      )
      .then(() => wake());
  signal.addEventListener("abort", () => wake(), { once: true });
  for (const feed of feeds) pull(feed[Symbol.asyncIterator]());

  for (let open = feeds.length; open > 0 && !signal.aborted; ) {
    const { feed, step, error } = arrived.shift() ?? {};
    if (!feed) {
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    } else if (step?.done) open--;
    else if (step) {
      yield step.value;
      pull(feed);
    } else {
      if (--open === 0 || !(error instanceof CxError)) throw error;
      outcome.gaps.push(error);
      outcome.warnings.push(`${error.message}; following the others`);
      yield [];
    }
  }
}
