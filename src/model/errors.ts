export interface ErrorDetails {
  /** The next thing to do. */
  hint?: string;
  /** Lines shown under the message, such as a query with its fault underlined. */
  excerpt?: string;
  cause?: unknown;
}

/** An error meant for the user. Its class decides the exit code. */
export class CxError extends Error {
  hint: string | undefined;
  excerpt: string | undefined;

  constructor(message: string, details: ErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.hint = details.hint;
    this.excerpt = details.excerpt;
  }
}

/** Bad usage, query, file or configuration. */
export class UsageError extends CxError {}

/** Credentials are missing, expired or refused. */
export class AuthError extends CxError {}

/** `--assert` did not hold. */
export class AssertionFailure extends CxError {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** A file system error without Node's code and call: "permission denied". */
export function reasonOf(error: unknown): string {
  return /^E[A-Z]+: ([^,]+)/.exec(messageOf(error))?.[1] ?? messageOf(error);
}

/** The service accepted a query, and then refused it for its rate limit. */
export class QueryRateError extends CxError {}

/** Logs were asked of files that hold only spans, or spans of files that hold only logs. */
export class MissingSignalError extends UsageError {}
