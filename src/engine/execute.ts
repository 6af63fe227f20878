import type { QueryError } from "../dataprime/query-error.ts";
import type { Pipeline } from "../dataprime/syntax.ts";
import type { Outcome } from "../model/answer.ts";
import type { Query } from "../model/query.ts";
import type { Row } from "../model/row.ts";
import { type Check, Checks, type Probe } from "./checks/checks.ts";
import { findUnknownFields } from "./checks/fields.ts";
import { Compiler, type Setting } from "./compiler.ts";
import type { Relation } from "./relation.ts";
import type { Sql } from "./sql.ts";

export interface RunOptions extends Pick<Query, "source" | "range" | "limit" | "strictFields"> {
  /** What the user typed. Only that part of the pipeline earns advice. */
  text?: string;
  /** The rows are one part of the input, and the caller adds up the outcomes with `addUndecided`. */
  isPartOfInput?: boolean;
}

/** What is selected from each row of a result, and how that is read. */
export interface Output<T> {
  columns(rows: Relation): Sql[];
  read(kind: Row["kind"], columns: unknown[]): T;
}

/** Compiles a pipeline, streams its rows, and runs the checks on what it read. */
export async function* execute<T>(
  pipeline: Pipeline,
  options: Omit<Setting, "checks"> & RunOptions,
  output: Output<T>,
): AsyncIterable<T[]> {
  const { session, outcome, limit, strictFields, text = "" } = options;
  const checks = new Checks(options.text, options.isPartOfInput);
  const compiler = new Compiler({ ...options, checks });
  const rows = await compiler.compile(pipeline);
  rows.limit(limit + 1);
  // Only all the rows can show that none has a field.
  if (strictFields) for (const { request } of compiler.datasetReads.values()) request.head = undefined;
  const select = `SELECT ${output.columns(rows)} FROM ${rows.from}`;
  const tables = await compiler.statement.withClause(select);
  checks.register(await session.connect());
  await session.disableOptimizers(compiler.statement.slowOptimizers(tables + select));
  await session.seal();
  session.runtime.debug(`SQL: ${tables}\n${select}`);

  const probe: Probe = (sql) => session.run(`${tables} ${sql}`);
  const runChecks = async (
    list: readonly Check[],
    strictness: Pick<RunOptions, "strictFields">,
  ): Promise<void> => {
    for (const check of list) report(await check(probe), strictness, outcome);
  };
  const fieldChecks = [
    ...Array.from(
      compiler.datasetReads,
      ([table, datasetRead]) =>
        () =>
          findUnknownFields({ session, probe, table, datasetRead, text }),
    ),
    ...checks.ofFields,
  ];
  if (strictFields) await runChecks(fieldChecks, { strictFields });

  let count = 0;
  for await (const batch of checks.counting(session.stream(`${tables}\n${select}`))) {
    const wanted = batch.slice(0, limit - count);
    count += wanted.length;
    outcome.hasMore = wanted.length < batch.length;
    if (wanted.length > 0) yield wanted.map((columns) => output.read(rows.kind, columns));
  }
  await runChecks([...(strictFields ? [] : fieldChecks), ...checks.ofValues], {});
  // A limit on rows in reading order stops the scan as soon as it is reached.
  const mayHaveStopped =
    (outcome.hasMore || pipeline.commands.some(({ kind }) => kind === "limit")) &&
    [...compiler.datasetReads.values()].some(({ request }) => request.ordered);
  for (const find of checks.ofFilters) {
    for (const found of await find(probe)) outcome.undecided.push({ ...found, atLeast: mayHaveStopped });
  }
}

/** Warns of each finding once. With `strictFields` the first is an error instead. */
export function report(
  findings: QueryError[],
  { strictFields }: Pick<RunOptions, "strictFields">,
  outcome: Outcome,
): void {
  if (strictFields && findings[0]) throw findings[0];
  for (const warning of findings.map((finding) => finding.asWarning())) {
    if (!outcome.warnings.includes(warning)) outcome.warnings.push(warning);
  }
}
