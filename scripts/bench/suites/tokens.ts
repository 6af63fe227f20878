import { readdirSync } from "node:fs";
import { join } from "node:path";
import { countTokens } from "gpt-tokenizer/encoding/o200k_base";
import { type JsonObject, parseJson, stringifyJson } from "../../../src/model/json.ts";
import type { Event } from "../../../src/model/row.ts";
import { agentShape } from "../../../src/output/shapes.ts";
import { cx, type Figure, outputOf, SHARED } from "../harness.ts";

/** The other files are samples of a format, with a handful of records. */
const FEWEST_ROWS = 20;

export default async function* tokens(): AsyncIterable<Figure> {
  const indented: number[] = [];
  const compact: number[] = [];
  for (const [folder, command] of [
    ["logs", "logs"],
    ["traces", "spans"],
  ] as const) {
    for (const name of readdirSync(join(SHARED, "data", folder))) {
      const query = [command, "--file", join(SHARED, "data", folder, name)];
      const events = parseJson(await outputOf(cx([...query, "-o", "json"]))) as JsonObject[];
      const rows = events.map((event) => agentShape({ kind: "event", ...event } as Event));
      const agents = countTokens(await outputOf(cx([...query, "-o", "agents", "--max-output-size", "-1"])));
      const ratio = agents / countTokens(stringifyJson(rows, 2));
      const ofCompact = agents / countTokens(stringifyJson(rows));
      compact.push(ofCompact);
      if (rows.length < FEWEST_ROWS) continue;
      indented.push(ratio);
      const detail = `${rows.length} rows; ${ofCompact.toFixed(2)} of compact JSON`;
      yield { name: `${folder}/${name}`, value: ratio, unit: "×", detail };
    }
  }
  const mean = indented.reduce((sum, ratio) => sum + ratio, 0) / indented.length;
  yield {
    name: "`agents` tokens against indented JSON, mean of the above",
    value: mean,
    unit: "×",
    atMost: 0.35,
  };
  yield {
    name: "Against compact JSON, worst of all files",
    value: Math.max(...compact),
    unit: "×",
    atMost: 1,
    detail: `${compact.length} files`,
  };
}
