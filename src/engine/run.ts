import { checkPipeline } from "../dataprime/checker.ts";
import { parseQuery } from "../dataprime/parser.ts";
import type { Pipeline } from "../dataprime/syntax.ts";
import { type Answer, streamAnswer } from "../model/answer.ts";
import { UsageError } from "../model/errors.ts";
import { isObject, type JsonObject, parseJson } from "../model/json.ts";
import type { Query } from "../model/query.ts";
import type { Row } from "../model/row.ts";
import type { Runtime } from "../model/runtime.ts";
import type { DatasetLookup } from "./dataset.ts";
import { isWritten } from "./document.ts";
import { execute, type Output, type RunOptions, report } from "./execute.ts";
import { explainFailure } from "./failure.ts";
import type { Relation } from "./relation.ts";
import { Session } from "./session.ts";
import type { Sql } from "./sql.ts";
import { convert, toJson } from "./values/convert.ts";

export function runQuery(query: Query & RunOptions, datasets: DatasetLookup, runtime: Runtime): Answer {
  if (query.syntax === "native") {
    throw new UsageError("local data has no native query syntax", {
      hint: "use --syntax dataprime or lucene",
    });
  }
  return runPipeline(parseQuery(query), query, datasets, runtime);
}

/** Throws at once for a fault in the query; nothing is read until the rows are. */
export function runPipeline(
  pipeline: Pipeline,
  options: RunOptions,
  datasets: DatasetLookup,
  runtime: Runtime,
): Answer {
  return run(pipeline, options, datasets, runtime, ROWS);
}

/** For a query that only picks rows and orders them: the `Scan.rowId` of each row that it would give. */
export function runForRowIds(
  query: Query & RunOptions,
  datasets: DatasetLookup,
  runtime: Runtime,
): Answer<number> {
  return run(parseQuery(query), query, datasets, runtime, ROW_IDS);
}

const ROWS: Output<Row> = { columns: outputColumns, read: toRow };

const ROW_IDS: Output<number> = {
  columns({ datasetRead }) {
    const id = datasetRead?.scan.rowId?.();
    if (id === undefined) throw new Error("these rows have no ids");
    return [`${id}::DOUBLE`];
  },
  read: (_, [id]) => Number(id),
};

function run<T>(
  pipeline: Pipeline,
  options: RunOptions,
  datasets: DatasetLookup,
  runtime: Runtime,
  output: Output<T>,
): Answer<T> {
  const warnings = checkPipeline(pipeline).filter(({ span }) => span.text === options.text);
  return streamAnswer(async function* (outcome) {
    report(warnings, options, outcome);
    const session = new Session(runtime);
    try {
      yield* execute(pipeline, { ...options, datasets, session, outcome }, output);
    } catch (error) {
      runtime.signal.throwIfAborted();
      throw explainFailure(error);
    } finally {
      session.close();
    }
  });
}

function outputColumns(rows: Relation): Sql[] {
  const document = rows.read("$d", []);
  const data = document.details.raw ?? toJson(document);
  if (rows.kind === "aggregate") return [data];
  // In $m a timestamp prints as text, not as nanoseconds.
  if (isWritten(rows.roots.$m, "timestamp"))
    rows.write({ root: "$m", keys: ["timestamp"] }, convert(rows.read("$m", ["timestamp"]), "string"));
  return [data, toJson(rows.read("$m", [])), toJson(rows.read("$l", []))];
}

function toRow(kind: Row["kind"], [data, metadata, labels]: unknown[]): Row {
  const userData = typeof data === "string" ? parseJson(data) : null;
  return kind === "aggregate"
    ? { kind, userData }
    : { kind, metadata: toObject(metadata), labels: toObject(labels), userData };
}

function toObject(text: unknown): JsonObject {
  const value = typeof text === "string" ? parseJson(text) : null;
  return isObject(value) ? value : {};
}
