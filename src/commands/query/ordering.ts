import { parseQuery } from "../../dataprime/parser.ts";
import type { Command, Pipeline } from "../../dataprime/syntax.ts";
import { UsageError } from "../../model/errors.ts";
import type { Query } from "../../model/query.ts";

export const NEWEST_FIRST = "orderby $m.timestamp desc";

/**
 * - `separable`: each event is treated alone, so any slice of time can be asked for by itself
 * - `unordered`: it yields events in no order of its own, but what it does to one depends on others
 * - `own`: it sorts or aggregates, or uses syntax that we cannot read
 */
export type Ordering = "separable" | "unordered" | "own";

const PER_EVENT = new Set<Command["kind"]>([
  "filter",
  "lucene",
  "choose",
  "create",
  "move",
  "remove",
  "convert",
  "redact",
  "extract",
  "explode",
  "enrich",
]);
const DECIDES_ORDER = new Set<Command["kind"]>(["orderby", "groupby", "multigroupby", "top"]);

export function orderingOf(query: Query): Ordering {
  const pipeline = tryParse(query);
  // A provider's own search syntax only filters.
  if (!pipeline) return query.syntax === "dataprime" ? "own" : "separable";
  const { source, commands } = pipeline;
  const table = !["logs", "spans"].includes(source?.dataset ?? query.source);
  if (table || commands.some(({ kind }) => DECIDES_ORDER.has(kind))) return "own";
  const alone = (command: Command): boolean =>
    PER_EVENT.has(command.kind) && !("target" in command && command.target.root === "$m");
  return commands.every(alone) && !source?.time ? "separable" : "unordered";
}

function tryParse(query: Query): Pipeline | undefined {
  try {
    return parseQuery(query);
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}
