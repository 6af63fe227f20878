import { readdirSync } from "node:fs";
import { join } from "node:path";
import { countTokens } from "gpt-tokenizer/encoding/o200k_base";
import { type JsonObject, parseJson, stringifyJson } from "../../../src/model/json.ts";
import type { Event } from "../../../src/model/row.ts";
import { agentShape } from "../../../src/output/shapes.ts";
import { cx, type Figure, outputOf, SHARED } from "../harness.ts";

/** A file with fewer is a sample of a format, not a data set. */
const FEWEST_ROWS = 20;
const COMMANDS = { logs: "logs", traces: "spans" };

interface Ratios {
  rows: number;
  indented: number;
  compact: number;
}

async function ratiosOf(query: string[]): Promise<Ratios> {
  const events = parseJson(await outputOf(cx([...query, "-o", "json"]))) as JsonObject[];
  const rows = events.map((event) => agentShape({ kind: "event", ...event } as Event));
  const agents = countTokens(await outputOf(cx([...query, "-o", "agents", "--max-output-size", "-1"])));
  const against = (indent?: number): number => agents / countTokens(stringifyJson(rows, indent));
  return { rows: rows.length, indented: against(2), compact: against() };
}

export default async function* tokens(): AsyncIterable<Figure> {
  const files: { whole: Ratios; page: Ratios }[] = [];
  for (const [folder, command] of Object.entries(COMMANDS)) {
    for (const name of readdirSync(join(SHARED, "data", folder))) {
      const query = [command, "--file", join(SHARED, "data", folder, name)];
      const [whole, page] = [await ratiosOf([...query, "--limit", "100000"]), await ratiosOf(query)];
      files.push({ whole, page });
      const detail = `${whole.rows} rows; ${page.indented.toFixed(2)} at the default limit`;
      if (whole.rows >= FEWEST_ROWS)
        yield { name: `${folder}/${name}`, value: whole.indented, unit: "×", detail };
    }
  }
  const sets = files.filter(({ whole }) => whole.rows >= FEWEST_ROWS);
  const mean = (part: "whole" | "page"): number =>
    sets.reduce((sum, set) => sum + set[part].indented, 0) / sets.length;
  const worst = Math.max(...files.flatMap(({ whole, page }) => [whole.compact, page.compact]));
  yield {
    name: "`agents` tokens against indented JSON, mean of the above",
    value: mean("whole"),
    unit: "×",
    atMost: 0.35,
  };
  yield { name: "The same at the default limit", value: mean("page"), unit: "×" };
  yield {
    name: "Against compact JSON, the worst case",
    value: worst,
    unit: "×",
    atMost: 1,
    detail: `all ${files.length} files, at both sizes`,
  };
}
