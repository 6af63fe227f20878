import type { CommandName } from "./catalogue/commands.ts";
import { callOf, type ExpressionParser } from "./expression-parser.ts";
import { parseLucene } from "./lucene.ts";
import { QueryError } from "./query-error.ts";
import {
  type Command,
  type Conversion,
  type Expression,
  type Item,
  type Path,
  type SortKey,
  type Source,
  type Span,
  type Target,
  type TimeClause,
  textOf,
  type WritePolicy,
} from "./syntax.ts";

type Unlocated<T> = T extends unknown ? Omit<T, "span"> : never;

/** Reads what follows a command's keyword, which stands at `keyword`. */
type Grammar = (parser: ExpressionParser, keyword: Span) => Unlocated<Command>;

const AGGREGATE_KEYWORDS = ["aggregate", "agg", "calculate", "calc"];

export const GRAMMARS: Record<Exclude<CommandName, "source">, Grammar> = {
  filter: (parser) => ({ kind: "filter", condition: parser.expression() }),
  block(parser) {
    const operand = parser.expression();
    return { kind: "filter", condition: { kind: "not", operand, span: operand.span } };
  },
  find(parser, keyword) {
    const right = parser.expression();
    parser.expect("in");
    const left = parser.expression();
    return {
      kind: "filter",
      condition: { kind: "binary", operator: "~", left, right, span: parser.since(keyword) },
    };
  },
  wildfind(parser, span) {
    const left: Path = { kind: "keypath", root: "$d", keys: [], span };
    return {
      kind: "filter",
      condition: { kind: "binary", operator: "~~", left, right: parser.expression(), span },
    };
  },
  lucene(parser) {
    const { span } = parser.peek();
    const text = parser.string();
    return { kind: "lucene", text, query: parseLucene(text, span) };
  },
  limit: (parser) => ({ kind: "limit", count: parser.wholeNumber() }),
  orderby: (parser) => ({ kind: "orderby", keys: sortKeys(parser) }),
  dedupeby(parser) {
    const keys = parser.commaSeparated(() => parser.expression());
    const keep = parser.accept("keep") ? parser.wholeNumber() : 1;
    const sorts =
      parser.accept("orderby", "sortby") ?? (parser.accept("order", "sort") && parser.expect("by"));
    return { kind: "dedupeby", keys, keep, order: sorts ? sortKeys(parser) : [] };
  },

  choose(parser, keyword) {
    // After `select`, a `from` is far likelier to be SQL.
    const read = textOf(keyword) === "select" ? item : assignment;
    return { kind: "choose", items: parser.commaSeparated(() => read(parser)) };
  },
  create(parser) {
    const { expression: value, alias: target } = assignment(parser);
    if (!target) throw parser.unexpected("'from' or 'as'", "write create total from price * amount");
    return { kind: "create", target, value, policy: writePolicy(parser) };
  },
  replace(parser) {
    const target = parser.target();
    parser.expect("with");
    return { kind: "create", target, value: parser.expression(), policy: writePolicy(parser) };
  },
  move: (parser) => ({ kind: "move", from: parser.target(), target: targetAfter(parser, "to") }),
  remove: (parser) => ({ kind: "remove", targets: parser.commaSeparated(() => parser.target()) }),
  convert(parser) {
    if (parser.at("datatypes") && parser.peekSecond().kind !== "symbol") parser.take();
    return { kind: "convert", conversions: conversions(parser) };
  },
  redact(parser) {
    const target = parser.target();
    parser.accept("matching");
    const pattern = parser.expression();
    parser.expect("to");
    return { kind: "redact", target, pattern, replacement: parser.string() };
  },
  extract(parser) {
    const value = parser.expression();
    const target = targetAfter(parser, "into");
    parser.expect("using");
    if (parser.peek().kind !== "word") throw parser.unexpected("an extractor", "write using regexp(e=/.../)");
    const extractor = parser.call(parser.take());
    return {
      kind: "extract",
      value,
      target,
      extractor,
      conversions: parser.accept("datatypes") ? conversions(parser) : [],
    };
  },
  explode: (parser) => ({
    kind: "explode",
    value: parser.expression(),
    target: targetAfter(parser, "into"),
    preserve: parser.accept("original") !== undefined && parser.expect("discard", "preserve") === "preserve",
  }),
  enrich(parser) {
    const value = parser.expression();
    const target = targetAfter(parser, "into");
    parser.expect("using");
    return { kind: "enrich", value, target, table: datasetName(parser) };
  },
  roundtime(parser, span) {
    const time: Expression = parser.at("to")
      ? { kind: "keypath", root: "$m", keys: ["timestamp"], span }
      : parser.expression();
    parser.expect("to");
    const value = callOf("roundTime", [time, parser.expression()], span);
    const target = parser.accept("into")
      ? parser.target()
      : parser.asTarget(time.kind === "cast" ? time.operand : time);
    return { kind: "create", target, value, policy: {} };
  },

  count(parser, keyword) {
    if (parser.at("(", "as")) throw parser.unexpected("'into' or '|'", "write count, or count into name");
    return { kind: "groupby", keys: [], aggregates: [countItem(parser, keyword)] };
  },
  countby: (parser, keyword) => ({
    kind: "groupby",
    keys: items(parser),
    aggregates: [countItem(parser, keyword)],
    countOrder: parser.accept("asc", "desc"),
  }),
  distinct: (parser) => ({ kind: "groupby", keys: items(parser), aggregates: [] }),
  aggregate: (parser) => ({ kind: "groupby", keys: [], aggregates: items(parser) }),
  groupby: (parser) => ({ kind: "groupby", keys: items(parser), aggregates: aggregates(parser) }),
  multigroupby(parser) {
    const sets = parser.commaSeparated(() => {
      if (!parser.accept("(")) return [item(parser)];
      const set = parser.at(")") ? [] : items(parser);
      parser.expect(")");
      return set;
    });
    return { kind: "multigroupby", sets, aggregates: aggregates(parser) };
  },
  top: (parser) => ranking(parser, true),
  bottom: (parser) => ranking(parser, false),

  join(parser) {
    const type = parser.accept("left", "inner", "full", "cross") ?? "left";
    const right = parser.subquery();
    const form = type === "cross" ? undefined : parser.expect("on", "using");
    const on = form === "on" ? equalities(parser.expression()) : [];
    const using = form === "using" ? parser.commaSeparated(() => parser.target()) : [];
    return { kind: "join", type, right, on, using, target: targetAfter(parser, "into") };
  },
  union(parser, keyword) {
    if (parser.at("(", "(|")) return { kind: "union", right: parser.subquery() };
    return { kind: "union", right: { source: parseSource(parser, keyword), commands: [] } };
  },
  stitch: (parser) => ({
    kind: "stitch",
    right: parser.subquery(),
    target: targetAfter(parser, "into"),
    merge: parser.accept("merge") !== undefined,
  }),
};

export function parseSource(parser: ExpressionParser, keyword: Span): Source {
  const dataset = datasetName(parser);
  const call = parser.at("(") ? parser.call({ kind: "word", value: dataset, span: keyword }) : undefined;
  if (call?.args[0]) throw new QueryError("a dataset's parameters have names: teamId=123", call.args[0].span);
  return { dataset, parameters: call?.named ?? [], time: timeClause(parser), span: parser.since(keyword) };
}

function datasetName(parser: ExpressionParser): string {
  parser.skipBlank();
  const name = parser.takeRaw(/[\p{L}\p{N}_][\p{L}\p{N}_.-]*(?:\/[\p{L}\p{N}_.-]+)*/uy);
  if (name === undefined && parser.peek().kind !== "string") throw parser.unexpected("the name of a dataset");
  return (name ?? parser.string()).replace(/^(?:default|enrichments)\//, "");
}

function timeClause(parser: ExpressionParser): TimeClause | undefined {
  const start = parser.peek().span;
  const kind = parser.accept("last", "timeshifted", "between", "around");
  if (kind === undefined) return undefined;
  const first = parser.expression();
  if (kind === "between") {
    parser.expect("and");
    return { kind, start: first, end: parser.expression(), span: parser.since(start) };
  }
  if (kind !== "around") return { kind, interval: first, span: parser.since(start) };
  const interval = parser.accept("interval") && parser.expression();
  return { kind, time: first, interval, span: parser.since(start) };
}

function targetAfter(parser: ExpressionParser, keyword: string): Target {
  parser.expect(keyword);
  return parser.target();
}

function item(parser: ExpressionParser): Item {
  return { expression: parser.expression(), alias: parser.accept("as") && parser.target() };
}

function items(parser: ExpressionParser): Item[] {
  return parser.commaSeparated(() => item(parser));
}

/** `expr [as keypath]`, or `keypath from expr`. */
function assignment(parser: ExpressionParser): Item {
  const first = item(parser);
  if (first.alias || !parser.accept("from")) return first;
  return { alias: parser.asTarget(first.expression), expression: parser.expression() };
}

function countItem(parser: ExpressionParser, keyword: Span): Item {
  return { expression: callOf("count", [], keyword), alias: parser.accept("into") && parser.target() };
}

/** The keyword may be left out, but a word that starts another command means a forgotten pipe. */
function aggregates(parser: ExpressionParser): Item[] {
  if (parser.accept(...AGGREGATE_KEYWORDS)) return items(parser);
  return parser.at("", "|", ")", "|)", "=", "limit", "orderby", "order", "filter", "having")
    ? []
    : items(parser);
}

function sortKeys(parser: ExpressionParser): SortKey[] {
  return parser.commaSeparated(() => ({
    expression: parser.expression(),
    descending: parser.accept("asc", "desc") === "desc",
  }));
}

function conversions(parser: ExpressionParser): Conversion[] {
  return parser.commaSeparated(() => {
    const target = parser.target();
    parser.expect(":");
    return { target, type: parser.type() };
  });
}

function writePolicy(parser: ExpressionParser): WritePolicy {
  const policy: WritePolicy = {};
  while (parser.accept("on")) {
    const aboutKeypath = parser.expect("keypath", "datatype") === "keypath";
    const word = aboutKeypath ? parser.expect("exists", "missing") : parser.expect("change", "changed");
    const action = parser.expect(word === "missing" ? "create" : "overwrite", "skip", "fail");
    policy[word === "change" ? "changed" : word] =
      action === "skip" || action === "fail" ? action : undefined;
  }
  return policy;
}

function ranking(parser: ExpressionParser, descending: boolean): Unlocated<Command> {
  const count = parser.wholeNumber();
  const listed = items(parser);
  if (!parser.accept("by")) throw parser.unexpected("'by'", "say what to rank by: top 10 path by count()");
  return { kind: "top", count, items: listed, by: item(parser), descending };
}

function equalities(condition: Expression): [Path, Path][] {
  if (condition.kind === "and") return condition.operands.flatMap(equalities);
  if (condition.kind === "binary" && condition.operator === "==") {
    const { left, right } = condition;
    if (left.kind === "keypath" && right.kind === "keypath") return [[left, right]];
  }
  const hint = "write on left=>id == right=>user_id; compute any other key beforehand with create";
  throw new QueryError("a join condition is equalities of keypaths, joined by &&", condition.span, hint);
}
