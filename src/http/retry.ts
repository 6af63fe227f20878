import { HttpError, NetworkError } from "./failures.ts";
import type { Headers } from "./message.ts";

export const MAX_RETRIES = 3;
/** A longer wait is reported instead, since a command that sleeps for minutes looks hung. */
export const MAX_WAIT_SECONDS = 60;

/** Seconds that the service asks us to stay away: `Retry-After`, or Datadog's `X-RateLimit-Reset`. */
export function requestedWait(headers: Headers, nowMillis: number): number | undefined {
  const value = headers["retry-after"] ?? headers["x-ratelimit-reset"];
  if (value === undefined) return undefined;
  const seconds = /^\d+(?:\.\d+)?$/.test(value) ? Number(value) : (Date.parse(value) - nowMillis) / 1000;
  return Number.isNaN(seconds) ? undefined : Math.max(0, seconds);
}

/** Seconds to wait before repeating a read that failed this way, or undefined if repeating it cannot help. */
export function retryDelay(error: unknown, attempt: number, nowMillis: number): number | undefined {
  const backoff = 0.2 * 2 ** attempt * (1 + Math.random() / 2);
  if (error instanceof NetworkError) return error.transient ? backoff : undefined;
  if (!(error instanceof HttpError) || ![429, 502, 503, 504].includes(error.status)) return undefined;
  const { headers } = error.reply;
  // The reset header also comes with replies that have nothing to do with the rate limit.
  const asked = error.status === 429 || "retry-after" in headers;
  return (asked ? requestedWait(headers, nowMillis) : undefined) ?? backoff;
}

export async function sleep(seconds: number, signal: AbortSignal): Promise<void> {
  const { setTimeout } = await import("node:timers/promises");
  await setTimeout(seconds * 1000, undefined, { signal });
}
