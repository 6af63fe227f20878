import { type Answer, type Outcome, streamAnswer } from "../../model/answer.ts";
import { fanOut } from "../../providers/fan-out.ts";
import { type MetricsProvider, metrics } from "../../providers/metrics.ts";
import type { Context } from "../context.ts";

/** Puts one question to every selected profile. */
export async function askMetrics<T>(
  context: Context,
  ask: (provider: MetricsProvider, outcome: Outcome) => Promise<T[]>,
  tag: (row: T, profile: string) => T,
): Promise<Answer<T>> {
  const answer = (provider: MetricsProvider): Answer<T> =>
    streamAnswer(async function* (outcome) {
      yield await ask(provider, outcome);
    });
  return fanOut(await context.providers(metrics), answer, tag);
}
