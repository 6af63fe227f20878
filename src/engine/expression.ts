import { isLiteralType, typeNamedBy } from "../dataprime/argument-checker.ts";
import { type Binding, bindCall } from "../dataprime/calls.ts";
import { QueryError } from "../dataprime/query-error.ts";
import { readRegexp } from "../dataprime/regexp.ts";
import {
  type Binary,
  type Call,
  type Case,
  type Expression,
  type Literal,
  type Path,
  type Pipeline,
  type SortKey,
  type Span,
  textOf,
} from "../dataprime/syntax.ts";
import { isArithmetic } from "../dataprime/types.ts";
import type { Instant, TimeRange } from "../model/time.ts";
import type { Checks } from "./checks/checks.ts";
import { type Comparison, checkComparable } from "./checks/comparisons.ts";
import { checkAttachedColumn } from "./checks/joins.ts";
import { checkTextNumbers } from "./checks/text-numbers.ts";
import { listedEntries, readAt } from "./document.ts";
import { collect } from "./functions/aggregations.ts";
import { arrayOf, elementAt } from "./functions/arrays.ts";
import type { Implementation } from "./functions/implementation.ts";
import { scalarFunctions } from "./functions/scalars.ts";
import type { Relation } from "./relation.ts";
import { type Sql, sqlString, withoutJsonNull } from "./sql.ts";
import { calculate, negate } from "./values/arithmetic.ts";
import { compare, equalsAny, matchKey } from "./values/compare.ts";
import { cast, convert, firstWhere, isTrue, toJson, toText } from "./values/convert.ts";
import { compareWithSubqueries, onlyValue } from "./values/subquery.ts";
import { matchPhrase } from "./values/text-match.ts";
import {
  bool,
  json,
  literalText,
  NULL,
  nanoseconds,
  numberLiteral,
  SQL_TYPES,
  shaped,
  string,
  stringLiteral,
  Value,
} from "./values/value.ts";

/** What every expression of a query can see. */
export interface Surroundings {
  now: Instant;
  range: TimeRange;
  /** The rows of each subquery, compiled beforehand. */
  subqueries: ReadonlyMap<Pipeline, Relation>;
  checks: Checks;
}

/** Turns checked expressions into values over the rows of a relation, adding columns to it where it must. */
export class ExpressionCompiler {
  readonly #functions: Record<string, Implementation>;
  /** Inside `firstNonNull` or a test for null, a field that never occurs is no surprise. */
  #mayBeMissing = false;

  constructor(
    readonly rows: Relation,
    readonly surroundings: Surroundings,
    /** After a grouping: the value of an aggregation or a grouping key. */
    private readonly known: (expression: Expression) => Value | undefined = () => undefined,
  ) {
    this.#functions = scalarFunctions(surroundings.now, (sql) => rows.define(sql));
  }

  compile(expression: Expression): Value {
    return this.known(expression) ?? this.#compileFresh(expression);
  }

  sortTerms(keys: readonly SortKey[]): Sql[] {
    return keys.flatMap(({ expression, descending }) => {
      const value = this.rows.store(this.compile(expression));
      checkTextNumbers(expression, value, this.rows, this.surroundings.checks);
      return this.rows.termsFor(value, descending);
    });
  }

  /** The arguments of a call in the types of its parameters. */
  argumentsOf({ arguments: bound }: Binding): (Value | undefined)[] {
    return bound.map(({ parameter: { type }, value }) => {
      if (!value) return undefined;
      if (type === "type") return stringLiteral(typeNamedBy(value));
      const compiled = this.compile(value);
      return type === "T" || type === "any" || isLiteralType(type) ? compiled : convert(compiled, type);
    });
  }

  #compileFresh(expression: Expression): Value {
    switch (expression.kind) {
      case "keypath":
        return this.#keypath(expression);
      case "call":
        return this.#call(expression);
      case "binary":
        return this.#binary(expression);
      case "case":
        return this.#case(expression);
      case "and":
      case "or":
        return bool(
          `(${expression.operands.map((operand) => isTrue(this.compile(operand))).join(` ${expression.kind} `)})`,
        );
      case "not":
        return bool(`(NOT ${isTrue(this.compile(expression.operand))})`);
      case "negate":
        return negate(this.compile(expression.operand));
      case "cast":
        return cast(this.compile(expression.operand), expression.type);
      case "index":
        return indexInto(this.compile(expression.operand), this.rows.store(this.compile(expression.key)));
      case "template":
        return string(
          `concat(${["''", ...expression.items.map((item) => `coalesce(${toText(this.compile(item))}, 'null')`)]})`,
        );
      case "array":
        return arrayOf(expression.items.map((item) => this.compile(item)));
      case "subquery": {
        const { rows, value } = this.#subquery(expression.pipeline);
        const list = collect(rows, value);
        return shaped(
          { ...list.shape, isSubquery: true },
          this.#joined(`(SELECT ${list} FROM ${rows.from})`),
        );
      }
      default:
        return literalValue(expression);
    }
  }

  #keypath(path: Path): Value {
    const { root, keys, span } = path;
    if (root === "$p") return this.#parameter(keys.join("."), span);
    const value = this.rows.read(root, keys);
    if (!this.#mayBeMissing)
      this.rows.datasetRead?.expect(this.rows.roots, { path: { root, keys }, span, sql: value.sql });
    checkAttachedColumn({ ...path, root }, value, this.rows, this.surroundings.checks);
    return value;
  }

  #parameter(name: string, span: Span): Value {
    const { range, now } = this.surroundings;
    if (name === "timeRange.startTime") return nanoseconds("timestamp", range.start ?? 0n);
    if (name === "timeRange.endTime") return nanoseconds("timestamp", range.end ?? now);
    throw new QueryError(
      `${textOf(span)} has no value outside a dashboard`,
      span,
      "write the value in its place",
    );
  }

  #tolerating<T>(missing: boolean, compile: () => T): T {
    const before = this.#mayBeMissing;
    this.#mayBeMissing ||= missing;
    const result = compile();
    this.#mayBeMissing = before;
    return result;
  }

  #call(call: Call): Value {
    const binding = bindCall(call);
    const membership = this.#membership(call.name, binding);
    if (membership) return membership;
    const args = this.#tolerating(call.name === "firstNonNull", () => this.argumentsOf(binding));
    const [field, [value, ...others]] = [call.args[0], args.filter((each) => each !== undefined)];
    if (call.name === "in" && field && value)
      this.#checkComparable({ field, value, others, span: call.span });
    return apply(this.#functions[call.name], args, binding);
  }

  /** A search in a literal array or a subquery needs no array built. */
  #membership(name: string, binding: Binding): Value | undefined {
    if (name !== "inArray" && name !== "arrayContains") return undefined;
    const [element, array] = ["element", "array"].map(
      (wanted) => binding.arguments.find(({ parameter }) => parameter.name === wanted)?.value,
    );
    if (element && array?.kind === "array" && array.items.length > 0) {
      return equalsAny(
        this.compile(element),
        array.items.map((item) => this.compile(item)),
      );
    }
    if (!element || array?.kind !== "subquery") return undefined;
    const { rows, value } = this.#subquery(array.pipeline);
    const key = this.rows.define(matchKey(this.compile(element)));
    return bool(this.#joined(`coalesce(${key} IN (SELECT ${matchKey(value)} FROM ${rows.from}), false)`));
  }

  /** A subquery's rows, and what each gives: its one field, or else its whole document. */
  #subquery(pipeline: Pipeline): { rows: Relation; value: Value } {
    const rows = this.surroundings.subqueries.get(pipeline);
    if (!rows) throw new Error("a subquery was not compiled");
    let document = rows.roots.$d;
    for (let entries = listedEntries(document); entries?.length === 1; entries = listedEntries(document)) {
      document = entries[0]?.[1] ?? NULL;
    }
    return { rows, value: rows.store(readAt(document, [])) };
  }

  /** DuckDB runs a subquery as a join, and allows none inside a lambda. */
  #joined(sql: Sql): Sql {
    this.rows.shuffle();
    return this.rows.define(sql);
  }

  #binary({ operator, left, right, span }: Binary): Value {
    const [a, b] = this.#tolerating(
      right.kind === "null" && operator === "==",
      () => [this.compile(left), this.compile(right)] as const,
    );
    if (operator === "~" || operator === "~~") return matchPhrase(a, literalText(b));
    if (isArithmetic(operator)) return calculate(operator, onlyValue(a, this.rows), onlyValue(b, this.rows));
    const negated = operator === "!=";
    this.#checkComparable({ field: left, value: a, others: [b], span, negated });
    this.#checkComparable({ field: right, value: b, others: [a], span, negated });
    return compareWithSubqueries(operator, a, b, this.rows);
  }

  #checkComparable(comparison: Comparison): void {
    checkComparable(comparison, this.rows, this.surroundings.checks);
  }

  #case({ test, clauses, otherwise }: Case): Value {
    const subject = test ? this.rows.store(this.compile(test.subject)) : NULL;
    const conditions = clauses.map(({ when }) => {
      const key = this.compile(when);
      if (!test) return convert(key, "bool");
      if (test.operator === "contains") return `contains(${toText(subject)}, ${toText(key)})`;
      return test.operator === "~"
        ? matchPhrase(subject, literalText(key))
        : compare(test.operator, subject, key);
    });
    return firstWhere(
      conditions,
      clauses.map(({ value }) => this.compile(value)),
      otherwise && this.compile(otherwise),
    );
  }
}

/** Calls an implementation, and gives plain SQL the type that the catalogue states. */
export function apply(
  implementation: Implementation | undefined,
  args: (Value | undefined)[],
  { result }: Binding,
): Value {
  // Only an optional parameter is ever undefined, and implementations declare those so.
  const value = implementation?.(...(args as Value[])) ?? NULL;
  if (value instanceof Value) return value;
  const type = result === "T" ? "any" : result;
  return new Value(type, `(${value})::${SQL_TYPES[type]}`);
}

function indexInto(container: Value, key: Value): Value {
  if (key.type === "number") return elementAt(container, key);
  if (typeof key.details.literal === "string") return readAt(container, [key.details.literal]);
  const pointer = `'/' || replace(replace(${toText(key)}, '~', '~0'), '/', '~1')`;
  return json(withoutJsonNull(`json_extract(${toJson(container)}, ${pointer})`));
}

export function literalValue(literal: Literal): Value {
  switch (literal.kind) {
    case "null":
      return NULL;
    case "bool":
      return new Value("bool", String(literal.value), { literal: literal.value });
    case "number":
      return numberLiteral(literal.value);
    case "string":
      return stringLiteral(literal.value);
    case "severity":
      return new Value("severity", `${sqlString(literal.value)}::VARCHAR`, { literal: literal.value });
    case "regexp": {
      const regexp = readRegexp(literal.value, literal.span);
      if (regexp.unsupported) {
        throw new QueryError(
          `a regex cannot use ${regexp.unsupported} in a local query`,
          literal.span,
          "local regexes run on RE2; capture the part you want in a group, or combine tests with && and !",
        );
      }
      return new Value("regexp", `${sqlString(`/${literal.value}/`)}::VARCHAR`, {
        literal: literal.value,
        regexp,
      });
    }
    default:
      return nanoseconds(literal.kind, literal.value);
  }
}
