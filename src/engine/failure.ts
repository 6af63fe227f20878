import { CxError, messageOf, UsageError } from "../model/errors.ts";
import { type Sql, sqlString } from "./sql.ts";

const MARK = "the query stopped: ";

const DUCKDB_ERROR = /^(?:Failed to extract statements: )?([A-Z][A-Za-z ]*) Error: (.*)/;
const TOO_DEEP = /^(?:memory exhausted|Max expression depth|Maximum recursion depth)/;
const BAD_REGEX =
  /^(?:Pattern failed|invalid (?:escape|perl|character class|repetition)|bad repetition|pattern too large)/;

/** SQL that ends the query with this message. */
export function failure(message: string): Sql {
  return `error(${sqlString(MARK + message)})`;
}

export function tooComplex(cause?: unknown): UsageError {
  return new UsageError("the query is too large or too deep for the local engine", {
    hint: "split it into several queries; put a long list of values in x.in(...), or in a table for enrich or join",
    cause,
  });
}

/** What DuckDB threw, in the user's terms. */
export function explainFailure(cause: unknown): unknown {
  const [, kind, reason = ""] = DUCKDB_ERROR.exec(messageOf(cause)) ?? [];
  if (cause instanceof CxError || kind === undefined) return cause;
  if (reason.startsWith(MARK)) return new CxError(reason, { cause });
  if (kind === "Out of Memory") {
    const hint = "narrow it with a filter or a time range, or group by fewer different values";
    return new CxError("the query needs more memory than the local engine may use", { hint, cause });
  }
  if (TOO_DEEP.test(reason)) return tooComplex(cause);
  if (BAD_REGEX.test(reason)) {
    return new UsageError(`the local engine cannot run a regex of this query: ${reason}`, { cause });
  }
  return new CxError(`the local engine failed: ${reason}`, { cause });
}
