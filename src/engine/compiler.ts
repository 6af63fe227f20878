import { QueryError } from "../dataprime/query-error.ts";
import {
  type Command,
  type Expression,
  type Pipeline,
  type Source,
  subqueriesOf,
  type TimeClause,
} from "../dataprime/syntax.ts";
import type { Outcome } from "../model/answer.ts";
import { describeRange, MINUTE, type TimeRange } from "../model/time.ts";
import type { Checks } from "./checks/checks.ts";
import { enrich, join, stitch, union } from "./commands/combine.ts";
import { extract } from "./commands/extract.ts";
import { type Filter, filter, isFilter } from "./commands/filter.ts";
import { dedupeBy, groupBy, multiGroupBy, top } from "./commands/group.ts";
import { choose, convertInPlace, create, explode, move, redact, remove } from "./commands/reshape.ts";
import type { DatasetLookup } from "./dataset.ts";
import { DatasetRead } from "./dataset-read.ts";
import { ExpressionCompiler, type Surroundings } from "./expression.ts";
import { NO_ROOTS, Relation } from "./relation.ts";
import type { Session } from "./session.ts";
import type { Sql } from "./sql.ts";
import { Statement } from "./statement.ts";
import { convert } from "./values/convert.ts";

const DEFAULT_AROUND = 30n * MINUTE;

export interface Setting {
  /** What a pipeline with no `source` reads. */
  source: string;
  range: TimeRange;
  datasets: DatasetLookup;
  session: Session;
  outcome: Outcome;
  checks: Checks;
}

/** Turns a checked pipeline, subqueries and all, into the parts of one SQL statement. */
export class Compiler {
  readonly statement = new Statement();
  /** Every reading, by the name of its table in the statement. */
  readonly datasetReads = new Map<Sql, DatasetRead>();
  readonly #subqueries = new Map<Pipeline, Relation>();
  readonly #surroundings: Surroundings;

  constructor(private readonly setting: Setting) {
    this.#surroundings = {
      now: setting.session.runtime.now(),
      range: setting.range,
      subqueries: this.#subqueries,
      checks: setting.checks,
    };
  }

  async compile({ source, commands }: Pipeline): Promise<Relation> {
    let rows = await this.#read(source?.dataset ?? this.setting.source, await this.#rangeOf(source));
    const filters: Filter[] = [];
    for (const [index, command] of commands.entries()) {
      for (const subquery of subqueriesOf(command))
        this.#subqueries.set(subquery, await this.compile(subquery));
      if (isFilter(command)) {
        filters.push(command);
        if (!isFilter(commands[index + 1]))
          filter(filters.splice(0), new ExpressionCompiler(rows, this.#surroundings));
      } else rows = await this.#apply(command, rows);
    }
    return rows;
  }

  async #read(name: string, range: TimeRange): Promise<Relation> {
    const { datasets, session, outcome } = this.setting;
    const dataset = await datasets(name);
    const scan = await dataset.scan(session, outcome);
    const datasetRead = new DatasetRead(dataset, scan, range);
    const from = this.statement.addTable(() => scan.relation(datasetRead.request));
    this.datasetReads.set(from, datasetRead);
    const naturalOrder = (): Sql[] => [scan.position()];
    return new Relation(this.statement, {
      from,
      kind: scan.kind,
      roots: datasetRead.roots(),
      naturalOrder,
      datasetRead,
    });
  }

  async #apply(command: Exclude<Command, Filter>, rows: Relation): Promise<Relation> {
    const compiler = new ExpressionCompiler(rows, this.#surroundings);
    switch (command.kind) {
      case "groupby":
        return groupBy(command, compiler);
      case "multigroupby":
        return multiGroupBy(command, compiler);
      case "top":
        return top(command, compiler);
      case "union":
        return union(rows, await this.compile(command.right));
      case "limit":
        rows.limit(command.count);
        break;
      case "orderby":
        rows.sort(compiler.sortTerms(command.keys));
        break;
      case "dedupeby":
        dedupeBy(command, compiler);
        break;
      case "choose":
        choose(command.items, compiler);
        break;
      case "create":
        create(command, compiler);
        break;
      case "move":
        move(command, compiler);
        break;
      case "remove":
        for (const target of command.targets) remove(target, rows);
        break;
      case "convert":
        for (const each of command.conversions) convertInPlace(each, compiler.compile(each.target), rows);
        break;
      case "redact":
        redact(command, compiler);
        break;
      case "extract":
        extract(command, compiler);
        break;
      case "explode":
        explode(command, compiler);
        break;
      case "enrich":
        enrich(command, compiler, await this.#read(command.table, {}));
        break;
      case "join":
        join(command, compiler, await this.compile(command.right));
        break;
      case "stitch":
        stitch(command, rows, await this.compile(command.right));
        break;
    }
    return rows;
  }

  async #rangeOf(source: Source | undefined): Promise<TimeRange> {
    const [parameter] = source?.parameters ?? [];
    if (parameter) throw new QueryError(`a local dataset has no '${parameter.name}'`, parameter.span);
    if (!source?.time) return this.setting.range;
    const range = await this.#evaluateClause(source.time);
    if (range.start !== undefined && range.end !== undefined && range.start > range.end) {
      throw new QueryError("this time range ends before it starts", source.time.span);
    }
    this.setting.outcome.searched ??= `${source.dataset} ${describeRange(range)}`;
    return range;
  }

  async #evaluateClause(clause: TimeClause): Promise<TimeRange> {
    const { now, range } = this.#surroundings;
    switch (clause.kind) {
      case "last":
        return { start: now - (await this.#constant(clause.interval, "interval")), end: now };
      case "between":
        return {
          start: await this.#constant(clause.start, "timestamp"),
          end: await this.#constant(clause.end, "timestamp"),
        };
      case "around": {
        const time = await this.#constant(clause.time, "timestamp");
        const reach = clause.interval ? await this.#constant(clause.interval, "interval") : DEFAULT_AROUND;
        return { start: time - reach, end: time + reach };
      }
      case "timeshifted": {
        if (range.start === undefined && range.end === undefined)
          this.setting.outcome.warnings.push(
            "timeshifted has no time range to move; give one with --start or --since",
          );
        const shift = await this.#constant(clause.interval, "interval");
        const shifted = (time?: bigint): bigint | undefined =>
          time === undefined ? undefined : time + shift;
        return { start: shifted(range.start), end: shifted(range.end) };
      }
    }
  }

  async #constant(expression: Expression, type: "timestamp" | "interval"): Promise<bigint> {
    const row = new Relation(this.statement, {
      from: "(SELECT 1)",
      kind: "aggregate",
      roots: NO_ROOTS,
      naturalOrder: () => [],
    });
    const value = convert(new ExpressionCompiler(row, this.#surroundings).compile(expression), type);
    const nanos = (await this.setting.session.run(`SELECT ${value} FROM ${row.from}`))[0]?.[0];
    if (typeof nanos !== "bigint") throw new QueryError(`this gives no ${type}`, expression.span);
    return nanos;
  }
}
