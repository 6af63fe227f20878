import { afterAll } from "vitest";
import type { Dataset } from "../../src/engine/dataset.ts";
import { rowsDataset } from "../../src/engine/input/rows.ts";
import { runQuery } from "../../src/engine/run.ts";
import { collect } from "../../src/model/answer.ts";
import type { Json } from "../../src/model/json.ts";
import type { Query } from "../../src/model/query.ts";
import type { Event, Row } from "../../src/model/row.ts";
import type { Runtime } from "../../src/model/runtime.ts";

/** 2026-04-07T12:00:00Z */
export const NOW = 1_775_563_200_000_000_000n;

const cleanups: (() => void)[] = [];
afterAll(() => {
  for (const cleanup of cleanups.splice(0)) cleanup();
});

export function runtime(overrides: Partial<Runtime> = {}): Runtime {
  return {
    env: {},
    async *stdin() {},
    now: () => NOW,
    signal: new AbortController().signal,
    debug() {},
    progress() {},
    notice() {},
    conceal() {},
    onExit: (cleanup) => cleanups.push(cleanup),
    ...overrides,
  };
}

export function event(userData: Json, metadata = {}, labels = {}): Event {
  return { kind: "event", metadata, labels, userData };
}

export interface Options extends Partial<Query> {
  tables?: Record<string, Json[]>;
  /** Read in place of the events. */
  logs?: Dataset;
  runtime?: Runtime;
}

/** Runs a query on these events, held in memory. */
export async function run(text: string, events: Row[], { tables = {}, logs, ...options }: Options = {}) {
  const query: Query = {
    source: "logs",
    text,
    syntax: "dataprime",
    filters: [],
    stages: [],
    range: {},
    limit: Infinity,
    ...options,
  };
  const datasets = async (name: string) => {
    const table = tables[name]?.map((userData): Row => ({ kind: "aggregate", userData }));
    return table ? rowsDataset(table) : (logs ?? rowsDataset(events));
  };
  const answer = runQuery(query, datasets, options.runtime ?? runtime());
  const rows = await collect(answer);
  return { rows, data: rows.map(({ userData }) => userData), ...answer.outcome };
}

/** The documents that a query makes of these documents. */
export async function query(text: string, documents: Json[], options?: Options) {
  return (
    await run(
      text,
      documents.map((document) => event(document)),
      options,
    )
  ).data;
}

/** The value of an expression on one document. */
export async function evaluate(expression: string, document: Json = {}) {
  const [row] = await query(`choose ${expression} as value`, [document]);
  return (row as { value: Json }).value;
}
