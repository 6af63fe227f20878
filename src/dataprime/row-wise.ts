import type { Query } from "../model/query.ts";
import { parseQuery } from "./parser.ts";
import { type Command, type Pipeline, subqueriesOf } from "./syntax.ts";

const ROW_WISE: ReadonlySet<Command["kind"]> = new Set([
  ...(["filter", "lucene", "choose", "create", "move", "remove"] as const),
  ...(["convert", "redact", "extract", "explode", "enrich"] as const),
]);

/** Whether each row's result depends on that row alone, so that the query can run on its input piece by piece. */
export function isRowWise(query: Query): boolean {
  return isRowWisePipeline(parseQuery(query), query.source);
}

export function isRowWisePipeline({ source, commands }: Pipeline, defaultSource: string): boolean {
  if (source && (source.dataset !== defaultSource || source.time)) return false;
  return commands.every((command) => ROW_WISE.has(command.kind) && subqueriesOf(command).length === 0);
}
