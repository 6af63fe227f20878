import { isFullScan, type PlanStep } from "../../analysis/query-plan.ts";
import type { JsonObject } from "../../model/json.ts";
import { plural } from "../../model/plural.ts";
import type { Screen } from "../../model/result.ts";
import { printable, truncate } from "../printable.ts";
import { humanDuration } from "./quantities.ts";
import { type Cell, table } from "./table.ts";

const UNIT = /_(ms|seconds)$/;

/** A table without the columns that no row fills, and with `…_ms` and `…_seconds` in the unit a person would use. */
export function figuresTable(rows: readonly JsonObject[], screen: Screen): Iterable<string> {
  const keys = Object.keys(rows[0] ?? {}).filter((key) => rows.some((row) => row[key] !== null));
  const cell = (key: string, value: Cell): Cell => {
    const unit = UNIT.exec(key)?.[1];
    return unit && typeof value === "number" ? humanDuration(unit === "ms" ? value : value * 1000) : value;
  };
  return table(
    keys.map((key) => key.replace(UNIT, "")),
    rows.map((row) => keys.map((key) => cell(key, row[key]))),
    screen,
  );
}

interface PlanView {
  profile?: string;
  query_signature: string | null;
  database_instance: string | null;
  plan_signature: string | null;
  timestamp: string | null;
  samples: number;
  statement: string | null;
  steps: PlanStep[] | null;
}

/** Each plan as a tree under its statement, with the full scans in colour. */
export function* planTrees(plans: readonly PlanView[], { paint, width }: Screen): Iterable<string> {
  const fit = (text: string): string => truncate(printable(text), width);
  for (const [index, plan] of plans.entries()) {
    const facts = [
      plan.profile,
      plan.database_instance,
      plan.query_signature && `query ${plan.query_signature}`,
      plan.plan_signature && `plan ${plan.plan_signature}`,
      plural(plan.samples, "sample"),
      plan.timestamp && `last ${plan.timestamp}`,
    ];
    if (index > 0) yield "";
    yield paint("bold", fit(plan.statement?.replace(/\s+/g, " ") ?? "(no statement)"));
    yield paint("dim", fit(facts.filter(Boolean).join(", ")));
    if (!plan.steps) yield "  (no readable plan)";
    for (const step of plan.steps ?? []) {
      const line = fit("  ".repeat(step.depth + 1) + describeStep(step));
      yield isFullScan(step) ? paint("yellow", line) : line;
    }
  }
}

function describeStep({ type, table, index, cost, rows, filter }: PlanStep): string {
  const name = [type, index && `using ${index}`, table && `on ${table}`];
  const figures = [
    cost !== null && `cost ${cost}`,
    rows !== null && plural(rows, "row"),
    filter && `filter ${filter}`,
  ];
  return [name.filter(Boolean).join(" "), ...figures].filter(Boolean).join("  ");
}
