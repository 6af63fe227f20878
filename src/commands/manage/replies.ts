import { collect, type Outcome, streamAnswer } from "../../model/answer.ts";
import { isObject, type Json } from "../../model/json.ts";
import type { Member } from "../../providers/capability.ts";
import { fanOut } from "../../providers/fan-out.ts";

export interface Replies {
  /** The reply itself for one profile, and the list of replies for several. */
  value: Json;
  /** Those that came. With several profiles each has `_profile`, as in the vendor's CLI. */
  replies: Json[];
  outcome: Outcome;
}

/** Puts one question to every selected profile. */
export async function askEach<P>(
  members: readonly Member<P>[],
  ask: (provider: P) => Promise<Json>,
): Promise<Replies> {
  const answer = fanOut(
    members,
    (provider) =>
      streamAnswer(async function* () {
        yield [await ask(provider)];
      }),
    (reply, _profile): Json => (isObject(reply) ? { ...reply, _profile } : { value: reply, _profile }),
  );
  const replies = await collect(answer);
  return { value: members.length > 1 ? replies : (replies[0] ?? null), replies, outcome: answer.outcome };
}
