import type { Command, Pipeline } from "../../dataprime/syntax.ts";

const ROW_WISE = new Set<Command["kind"]>([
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

/** Whether a command judges each event by itself, and so gives the same rows when run on a few events at a time. */
export function isRowWise(command: Command): boolean {
  return ROW_WISE.has(command.kind) && !hasSubquery(command);
}

function hasSubquery(node: unknown): boolean {
  if (typeof node !== "object" || node === null) return false;
  return ("kind" in node && node.kind === "subquery") || Object.values(node).some(hasSubquery);
}

/** A pipeline without its closing `limit`, and that limit. */
export function splitLimit({ commands }: Pipeline): { commands: Command[]; limit: number } {
  const last = commands.at(-1);
  if (last?.kind !== "limit") return { commands, limit: Number.POSITIVE_INFINITY };
  return { commands: commands.slice(0, -1), limit: last.count };
}
