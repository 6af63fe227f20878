import type { Query } from "../model/query.ts";
import { parseQuery } from "./parser.ts";
import { type Command, subqueriesOf } from "./syntax.ts";

const ROW_WISE: ReadonlySet<Command["kind"]> = new Set([
  ...(["filter", "lucene", "choose", "create", "move", "remove"] as const),
  ...(["convert", "redact", "extract", "explode", "enrich"] as const),
]);

/** Whether each row's result depends on that row alone, so that the query can run on its input piece by piece. */
export function isRowWise(query: Query): boolean {
  const { source, commands } = parseQuery(query);
  if (source && (source.dataset !== query.source || source.time)) return false;
  return commands.every((command) => ROW_WISE.has(command.kind) && subqueriesOf(command).length === 0);
}
