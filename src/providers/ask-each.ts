import { type Answer, type Outcome, streamAnswer } from "../model/answer.ts";
import type { Member } from "./capability.ts";
import { fanOut } from "./fan-out.ts";

/** `fanOut` for a question whose rows come all at once. */
export function askEach<P, T>(
  members: readonly Member<P>[],
  ask: (provider: P, outcome: Outcome) => Promise<T[]>,
  tag: (row: T, profile: string) => T,
): Answer<T> {
  const answerFrom = (provider: P): Answer<T> =>
    streamAnswer(async function* (outcome) {
      yield await ask(provider, outcome);
    });
  return fanOut(members, answerFrom, tag);
}
