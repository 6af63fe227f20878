import { AssertionFailure, AuthError, UsageError } from "../model/errors.ts";

export const EXIT = {
  done: { code: 0, meaning: "Done, with or without rows; also a closed pipe" },
  failed: { code: 1, meaning: "The request or the operation failed" },
  usage: { code: 2, meaning: "Bad usage, query, file or configuration" },
  credentials: { code: 3, meaning: "Credentials are missing, expired or refused" },
  partial: { code: 4, meaning: "Partial: rows were printed, but some data is missing from them" },
  assertion: { code: 5, meaning: "--assert did not hold" },
  interrupted: { code: 130, meaning: "Interrupted by Ctrl-C" },
} as const;

export function exitCodeOf(error: unknown): number {
  if (error instanceof UsageError) return EXIT.usage.code;
  if (error instanceof AuthError) return EXIT.credentials.code;
  return error instanceof AssertionFailure ? EXIT.assertion.code : EXIT.failed.code;
}
