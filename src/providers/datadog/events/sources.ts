import { QueryError } from "../../../dataprime/query-error.ts";
import type { Source } from "../../../dataprime/syntax.ts";
import type { Query } from "../../../model/query.ts";
import { LOGS } from "./logs.ts";
import type { Signal } from "./signal.ts";
import { SPANS } from "./spans.ts";

/** Undefined for any other dataset, which can only be a reference table. */
export function signalOf(source: Source | undefined, query: Query): Signal | undefined {
  const [parameter] = source?.parameters ?? [];
  if (parameter) throw new QueryError(`a Datadog dataset has no '${parameter.name}'`, parameter.span);
  return [LOGS, SPANS].find(({ name }) => name === (source?.dataset ?? query.source));
}
