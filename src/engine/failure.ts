import { CxError, messageOf, UsageError } from "../model/errors.ts";
import { type Sql, sqlString } from "./sql.ts";

const MARK = "the query stopped: ";

/** SQL that ends the query with this message. */
export function failure(message: string): Sql {
  return `error(${sqlString(MARK + message)})`;
}

/** What DuckDB threw, in the user's terms. */
export function explainFailure(cause: unknown): unknown {
  const [, kind, reason = ""] = /^([A-Z][A-Za-z ]*) Error: (.*)/.exec(messageOf(cause)) ?? [];
  if (cause instanceof CxError || kind === undefined) return cause;
  if (reason.startsWith(MARK)) return new CxError(reason, { cause });
  if (kind === "Out of Memory") {
    const hint = "narrow it with a filter or a time range, or group by fewer different values";
    return new CxError("the query needs more memory than the local engine may use", { hint, cause });
  }
  if (
    /^(?:Pattern failed|invalid (?:escape|perl|character class|repetition)|bad repetition|pattern too large)/.test(
      reason,
    )
  ) {
    return new UsageError(`the local engine cannot run a regex of this query: ${reason}`, { cause });
  }
  return new CxError(`the local engine failed: ${reason}`, { cause });
}
