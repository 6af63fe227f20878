import { parseQuery } from "../../dataprime/parser.ts";
import { isRowWisePipeline } from "../../dataprime/row-wise.ts";
import type { Query } from "../../model/query.ts";

/** What a query's commands allow, which decides how files are read for it. */
export interface QueryShape {
  dataset: string;
  isEmpty: boolean;
  /** It can run on one stretch of the events after another. Its `limit`, if any, is its last command. */
  streams: boolean;
  /** Its own last `limit`. */
  limit: number;
  /** It streams, and its rows are events unchanged. */
  onlyFilters: boolean;
  /** It only picks events and puts them in order. */
  keepsEvents: boolean;
  /** It takes `$m` or `$l` whole, or writes to them. */
  handlesRoots: boolean;
}

const FILTERS = ["filter", "lucene"];

export function shapeOf(query: Query): QueryShape {
  const pipeline = parseQuery(query);
  const last = pipeline.commands.at(-1);
  const commands = last?.kind === "limit" ? pipeline.commands.slice(0, -1) : pipeline.commands;
  const streams = isRowWisePipeline({ ...pipeline, commands }, query.source);
  return {
    dataset: pipeline.source?.dataset ?? query.source,
    isEmpty: pipeline.commands.length === 0,
    streams,
    limit: last?.kind === "limit" ? last.count : Number.POSITIVE_INFINITY,
    onlyFilters: streams && commands.every(({ kind }) => FILTERS.includes(kind)),
    keepsEvents: commands.every(({ kind }) => [...FILTERS, "orderby", "limit"].includes(kind)),
    handlesRoots: handlesRoots(pipeline, false),
  };
}

/** The fields of the syntax tree that hold what a command writes or removes. */
const WRITTEN = new Set(["target", "targets", "alias", "from"]);

function handlesRoots(node: unknown, written: boolean): boolean {
  if (typeof node !== "object" || node === null) return false;
  if (Array.isArray(node)) return node.some((item) => handlesRoots(item, written));
  if ("root" in node && "keys" in node && (node.root === "$m" || node.root === "$l")) {
    return written || (Array.isArray(node.keys) && node.keys.length === 0);
  }
  return Object.entries(node).some(([field, child]) => handlesRoots(child, WRITTEN.has(field)));
}
