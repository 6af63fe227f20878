import { UsageError } from "../model/errors.ts";
import { checkPipeline } from "./checker.ts";
import { parsePipeline } from "./parser.ts";
import { QueryError } from "./query-error.ts";

/** What is wrong with a query, if we can tell where: a second opinion on one that a service refused. */
export function diagnose(text: string): QueryError | undefined {
  try {
    return checkPipeline(parsePipeline(text))[0];
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return error instanceof QueryError ? error : undefined;
  }
}
