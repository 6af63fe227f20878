import { checkNesting } from "../../dataprime/limits.ts";
import { readNumber } from "../../dataprime/literals.ts";
import type { LuceneField, LuceneTest } from "../../dataprime/lucene.ts";
import { QueryError } from "../../dataprime/query-error.ts";
import type { Comparison, Span } from "../../dataprime/syntax.ts";
import type { Keypath } from "../../model/keypath.ts";
import { parseSeverity } from "../../model/severity.ts";
import { literalValue } from "../expression.ts";
import { patternOf } from "../functions/strings.ts";
import type { Relation } from "../relation.ts";
import { filterList, jsonAt, jsonElements, mapList, type Sql, share, sqlString } from "../sql.ts";
import { addressOrder, inSubnet } from "../values/address.ts";
import { compare } from "../values/compare.ts";
import { convert, jsonNumber, toJson, toText, unify } from "../values/convert.ts";
import { GAP, matchPhrase, wildcardPattern } from "../values/text-match.ts";
import { json, stringLiteral, type Value } from "../values/value.ts";

const NUMBER = /^-?\d+(?:\.\d+)?$/;
/** As a term, `12e34` is far likelier to be an id. */
const NUMERIC_BOUND = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d{1,2})?$/i;
const ADDRESS = /^(?:\d+(?:\.\d+){3}|(?=.*::|(?:.*:){7})[\da-f:]+)$/i;

const METADATA_FIELDS = new Map<string, Keypath>([
  ["coralogix.metadata.severity", { root: "$m", keys: ["severity"] }],
  ["coralogix.metadata.applicationname", { root: "$l", keys: ["applicationname"] }],
  ["coralogix.metadata.subsystemname", { root: "$l", keys: ["subsystemname"] }],
]);

/** BOOLEAN that is never NULL. */
export function luceneTest(test: LuceneTest, rows: Relation): Sql {
  return `coalesce(${test.field ? onField(test, test.field, rows) : onDocument(test, rows.read("$d", []))}, false)`;
}

/** The keypaths that a test needs a value at. */
export function lucenePaths({ kind, field }: LuceneTest): Keypath[] {
  if (!field || kind === "exists") return [];
  const name = field.name.replace(/\.(?:keyword|numeric)$/, "");
  const special = METADATA_FIELDS.get(name.toLowerCase());
  return special ? [special] : spellingsOf(name.split(".")).map((keys) => ({ root: "$d", keys }));
}

function onDocument(test: LuceneTest, document: Value): Sql {
  if (test.kind === "term") return matchPhrase(document, test.wildcards ?? test.text).sql;
  if (test.kind !== "regexp") return "true";
  const scalars = filterList(
    `json_extract(${toJson(document)}, '$..*')::JSON[]`,
    (each) => `left(${each}, 1) NOT IN ('{', '[')`,
  );
  return anyOf(scalars, (value) => onValue(test, value));
}

function onField(test: LuceneTest, field: LuceneField, rows: Relation): Sql {
  const [, name = "", view] = /^(.*?)(?:\.(keyword|numeric))?$/s.exec(field.name) ?? [];
  const value = rows.store(readField({ ...field, name }, rows, test.kind !== "exists"));
  if (!view) return onValues(test, value);
  // An object may have a key of its own that is named like the view.
  const own = rows.store(readField(field, rows, false));
  return `CASE WHEN ${own} IS NOT NULL THEN ${onValues(test, own)}
    WHEN NOT starts_with(${toJson(value)}, '{') THEN ${onValues(test, value, view)} END`;
}

function onValues(test: LuceneTest, value: Value, view?: string): Sql {
  if (test.kind === "exists") return `${value} IS NOT NULL`;
  if (value.type !== "any" && value.type !== "array") return onValue(test, value, view);
  return share(toJson(value), (text) => {
    const inArray = anyOf(jsonElements(text), (element) => onValue(test, element, view));
    return `CASE WHEN starts_with(${text}, '[') THEN ${inArray} ELSE ${onValue(test, json(text), view)} END`;
  });
}

function anyOf(elements: Sql, test: (element: Value) => Sql): Sql {
  return `list_bool_or(${mapList(elements, (element) => test(json(element)))})`;
}

function readField({ name, span }: LuceneField, rows: Relation, expected: boolean): Value {
  const keys = name.split(".");
  checkNesting(keys.length, span);
  const special = METADATA_FIELDS.get(name.toLowerCase());
  const path = special ?? { root: "$d", keys };
  const value = special ? rows.read(path.root, path.keys) : readDotted(keys, rows);
  if (expected) rows.datasetRead?.expect(rows.roots, { path, span, sql: value.sql });
  return value;
}

/** Lucene cannot spell a key that holds a dot, or a position: `a.b.c` also finds `a['b.c']` and `a[0].b.c`. */
function readDotted(keys: string[], rows: Relation): Value {
  const values = spellingsOf(keys).map((spelling) => rows.read("$d", spelling));
  const isTyped = values[0]?.type !== "any" && values[0]?.type !== "null";
  if (keys.length > 1 && !isTyped)
    values.push(throughArrays(rows.read("$d", keys.slice(0, 1)), keys.slice(1)));
  return unify(values, (each) => `coalesce(${each})`);
}

function spellingsOf(keys: string[]): string[][] {
  return keys.map((_, index) => [...keys.slice(0, index), keys.slice(index).join(".")]).reverse();
}

/** An array of the values under these keys, looking into every array on the way. Null when there are none. */
function throughArrays(outer: Value, keys: string[]): Value {
  const spread = (value: Sql): Sql =>
    `CASE WHEN starts_with(${value}, '[') THEN ${jsonElements(value)} ELSE [${value}] END`;
  const step = (values: Sql, key: string): Sql =>
    `flatten(${mapList(values, (value) => share(jsonAt(value, [key]), spread))})`;
  return json(
    share(toJson(outer), (text) => {
      const found = filterList(keys.reduce(step, spread(text)), (value) => `${value} IS NOT NULL`);
      const array = share(found, (list) => `CASE WHEN len(${list}) > 0 THEN to_json(${list}) END`);
      return `CASE WHEN contains(${text}, '[') THEN ${array} END`;
    }),
  );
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
  if (/^now(?:[-+/]|$)/.test(bound))
    throw new QueryError("a local Lucene query has no date arithmetic", span, "write a date, or use --since");
  if (NUMERIC_BOUND.test(bound)) return compare(operator, value, literalValue(readNumber(bound, span))).sql;
  if (ADDRESS.test(bound))
    return `${addressOrder(toText(value))} ${operator} ${addressOrder(sqlString(bound))}`;
  const text = stringLiteral(bound);
  return compare(operator, value, /^\d{4}-\d\d-\d\d/.test(bound) ? convert(text, "timestamp") : text).sql;
}
