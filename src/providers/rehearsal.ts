import { DryRun } from "../http/failures.ts";
import type { JsonObject } from "../model/json.ts";

/** For `--dry-run` of a write that takes several requests: throws one `DryRun` that shows them all, in order. */
export async function rehearse(steps: Iterable<() => Promise<unknown>>): Promise<never> {
  const requests: JsonObject[] = [];
  for (const step of steps) {
    await step().catch((error: unknown) => {
      if (!(error instanceof DryRun)) throw error;
      requests.push(...error.requests);
    });
  }
  throw new DryRun(requests);
}
