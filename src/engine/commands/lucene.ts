import { MAX_NESTING } from "../../dataprime/limits.ts";
import { readNumber } from "../../dataprime/literals.ts";
import type { LuceneField, LuceneQuery, LuceneTest } from "../../dataprime/lucene.ts";
import { QueryError } from "../../dataprime/query-error.ts";
import type { Comparison, Span } from "../../dataprime/syntax.ts";
import type { Keypath } from "../../model/keypath.ts";
import { parseSeverity } from "../../model/severity.ts";
import { literalValue } from "../expression.ts";
import { patternOf } from "../functions/strings.ts";
import type { Relation } from "../relation.ts";
import { filterList, mapList, type Sql, share, sqlString } from "../sql.ts";
import { addressOrder, inSubnet } from "../values/address.ts";
import { compare } from "../values/compare.ts";
import { convert, jsonNumber, toJson, toText, unify } from "../values/convert.ts";
import { GAP, matchPhrase, wildcardPattern } from "../values/text-match.ts";
import { json, stringLiteral, type Value } from "../values/value.ts";

const NUMBER = /^-?\d+(?:\.\d+)?$/;
const ADDRESS = /^(?:\d+(?:\.\d+){3}|(?=.*::|(?:.*:){7})[\da-f:]+)$/i;

const METADATA_FIELDS = new Map<string, Keypath>([
  ["coralogix.metadata.severity", { root: "$m", keys: ["severity"] }],
  ["coralogix.metadata.applicationname", { root: "$l", keys: ["applicationname"] }],
  ["coralogix.metadata.subsystemname", { root: "$l", keys: ["subsystemname"] }],
]);

/** BOOLEAN that is never NULL. */
export function luceneCondition(query: LuceneQuery, rows: Relation): Sql {
  switch (query.kind) {
    case "and":
    case "or":
      return `(${query.operands.map((operand) => luceneCondition(operand, rows)).join(` ${query.kind} `)})`;
    case "not":
      return `(NOT ${luceneCondition(query.operand, rows)})`;
    default:
      return `coalesce(${query.field ? onField(query, query.field, rows) : onDocument(query, rows.read("$d", []))}, false)`;
  }
}

function onDocument(test: LuceneTest, document: Value): Sql {
  if (test.kind === "term") return matchPhrase(document, test.wildcards ?? test.text).sql;
  if (test.kind !== "regexp") return "true";
  const scalars = filterList(
    `json_extract(${toJson(document)}, '$..*')`,
    (each) => `left(${each}, 1) NOT IN ('{', '[')`,
  );
  return anyOf(scalars, (value) => onValue(test, value));
}

function onField(test: LuceneTest, field: LuceneField, rows: Relation): Sql {
  const [, name = "", view] = /^(.*?)(?:\.(keyword|numeric))?$/s.exec(field.name) ?? [];
  const value = rows.store(readField({ ...field, name }, rows, test.kind !== "exists"));
  if (test.kind === "exists") return `${value} IS NOT NULL`;
  if (value.type !== "any" && value.type !== "array") return onValue(test, value, view);
  return share(toJson(value), (text) => {
    const inArray = anyOf(`json_extract(${text}, '$[*]')`, (element) => onValue(test, element, view));
    return `CASE WHEN starts_with(${text}, '[') THEN ${inArray} ELSE ${onValue(test, json(text), view)} END`;
  });
}

function anyOf(elements: Sql, test: (element: Value) => Sql): Sql {
  return `list_bool_or(${mapList(elements, (element) => test(json(element)))})`;
}

/** Lucene has no way to spell a key that holds a dot, so `a.b.c` also finds `a['b.c']` and `['a.b.c']`. */
function readField({ name, span }: LuceneField, rows: Relation, expected: boolean): Value {
  const parts = name.split(".");
  const special = METADATA_FIELDS.get(name.toLowerCase());
  const paths = special
    ? [special]
    : parts
        .slice(0, MAX_NESTING)
        .map(
          (_, index): Keypath => ({
            root: "$d",
            keys: [...parts.slice(0, index), parts.slice(index).join(".")],
          }),
        )
        .reverse();
  const value = unify(
    paths.map(({ root, keys }) => rows.read(root, keys)),
    (each) => `coalesce(${each})`,
  );
  if (expected && paths[0]) rows.reading?.expect(rows.roots, { path: paths[0], span, sql: value.sql });
  return value;
}

function onValue(test: LuceneTest, value: Value, view?: string): Sql {
  switch (test.kind) {
    case "exists":
      return "true";
    case "range":
      return [
        `${value} IS NOT NULL`,
        ...test.bounds.map((bound) => against(value, bound.operator, bound.value, test.span)),
      ].join(" AND ");
    case "regexp": {
      const pattern = (flags: string): Sql =>
        patternOf(literalValue({ kind: "regexp", value: flags + test.pattern, span: test.span }));
      const whole = `regexp_full_match(${toText(value)}, ${pattern("")})`;
      const tokens = mapList(
        `regexp_split_to_array(${toText(value)}, ${sqlString(GAP)})`,
        (token) => `regexp_full_match(${token}, ${pattern("(?i)")})`,
      );
      return view === "keyword" ? whole : `(${whole} OR list_bool_or(${tokens}))`;
    }
    case "term": {
      const { text, wildcards, span } = test;
      if (view === "keyword")
        return `regexp_full_match(${toText(value)}, ${sqlString(`(?s)${wildcardPattern(wildcards ?? [text], ".")}`)})`;
      if (view === "numeric" || (value.type === "severity" && !wildcards))
        return against(value, "==", text, span);
      if (/\/\d{1,3}$/.test(text) && ADDRESS.test(text.replace(/\/\d+$/, "")))
        return inSubnet(toText(value), sqlString(text));
      const words = matchPhrase(value, wildcards ?? text);
      if (!NUMBER.test(text)) return words.sql;
      return `CASE WHEN ${jsonNumber(toJson(value))} IS NULL THEN ${words} ELSE ${against(value, "==", text, span)} END`;
    }
  }
}

/** Compares as whatever the bound looks like: a number, an address, a time or text. */
function against(value: Value, operator: Comparison, bound: string, span: Span): Sql {
  if (value.type === "severity" && !parseSeverity(bound))
    throw new QueryError(`'${bound}' is not a severity`, span);
  if (NUMBER.test(bound)) return compare(operator, value, literalValue(readNumber(bound, span))).sql;
  if (ADDRESS.test(bound))
    return `${addressOrder(toText(value))} ${operator} ${addressOrder(sqlString(bound))}`;
  const text = stringLiteral(bound);
  return compare(operator, value, /^\d{4}-\d\d-\d\d/.test(bound) ? convert(text, "timestamp") : text).sql;
}
