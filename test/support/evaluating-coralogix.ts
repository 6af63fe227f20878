import { readFileSync } from "node:fs";
import { join } from "node:path";
import { collect } from "../../src/model/answer.ts";
import { stringifyJson, toText } from "../../src/model/json.ts";
import { parseInstant } from "../../src/model/time.ts";
import { localQuery } from "../../src/providers/local/query.ts";
import { runtime } from "../engine/query.ts";
import { coralogix, ndjson, QUERY_PATH } from "./coralogix.ts";
import { ROOT } from "./cx.ts";
import type { Received } from "./server.ts";

export const LOGS = join(ROOT, "examples/logs.jsonl");
export const TRACES = join(ROOT, "examples/traces.jsonl");
export const BASELINE = join(ROOT, "examples/baseline.jsonl");
/** Flags for the time that the example incident covers. */
export const INCIDENT = ["--start", "2026-04-07T10:00:00Z", "--end", "2026-04-07T10:30:00Z"];

export function jsonLines(path: string) {
  return readFileSync(path, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

/** The reply of a Coralogix that holds the events of these files. */
export async function evaluate(request: Received, paths: string[]) {
  if (request.path !== QUERY_PATH) throw new Error(`unexpected ${request.path}`);
  const { query: text, metadata } = request.json;
  const files = localQuery(
    { paths, format: undefined, tables: {}, storedTable: async () => undefined },
    runtime(),
  );
  const range = { start: parseInstant(metadata.startDate), end: parseInstant(metadata.endDate) };
  const { defaultSource: source, limit } = metadata;
  const rows = await collect(
    files.query({ source, text, syntax: "dataprime", filters: [], stages: [], range, limit }),
  );
  // The service sends every value as text, and times without their zone.
  const pairs = (part = {}) =>
    Object.entries(part).map(([key, value]) => ({
      key,
      value: toText(value as string).replace(/(?<=\d)Z$/, ""),
    }));
  const results = rows.map((row) => ({
    metadata: pairs(row.kind === "event" ? row.metadata : {}),
    labels: pairs(row.kind === "event" ? row.labels : {}),
    userData: stringifyJson(row.userData),
  }));
  return { body: ndjson({ result: { results } }, { statistics: { status: "COMPLETED" } }) };
}

export function evaluatingCoralogix(paths = [LOGS, TRACES]) {
  return coralogix((request) => evaluate(request, paths));
}
