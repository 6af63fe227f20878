import fc from "fast-check";
import { AGGREGATIONS } from "../../src/dataprime/catalogue/aggregations.ts";
import { SCALAR_FUNCTIONS } from "../../src/dataprime/catalogue/functions.ts";
import { type FunctionEntry, readSignature } from "../../src/dataprime/catalogue/signature.ts";
import type { Json } from "../../src/model/json.ts";

export const ODD_VALUES: Json[] = [
  ...[null, true, 0, -1, 2.5, 40, 1e308, -1e19, 9223372036854775807n],
  ...["", "a", "é😀", "1h", "::", "10.0.0.1", "2024-01-01", "2024-01-01 PDT", "a=1 b=", '{"a":[]}'],
  ...[[], [null, 1, "a", [2], {}], { a: 1 }, { a: { a: "a" }, A: [1] }],
];

export const ODD_ROWS = ODD_VALUES.flatMap((x, i) =>
  ODD_VALUES.map((y, j) => ({ x, y, z: ODD_VALUES[(i + j) % ODD_VALUES.length] ?? null })),
);

/*
 * A grammar of the language. In a form, `<name>` stands for one of that name's forms, and `<<name>>` for one that does
 * not nest further.
 */

const LEAVES: Record<string, string[]> = {
  path: ["x", "y", "z", "X", "y.a", "x.a.a", "$d['x y']"],
  string: ["'a'", "''", "'é'", "'10.0.0.0/8'", "'2024-01-01'", "$l.applicationname"],
  number: ["0", "1", "-2", "2.5", "40", "1e300", "9007199254740993"],
  bool: ["true", "false"],
  timestamp: ["now()", "$m.timestamp", "@'1700-01-01'", "@9223372036854775807"],
  interval: ["1h", "0s", "-1ns", "100000d"],
  array: ["[]", "[null]", "[1, 'a']"],
  any: ["null", "ERROR", "$m.severity", "$d", "z[1]", "/a/"],
  regexp: ["/a/", "/(?<a>\\w)(.)?/", "/x*/"],
  text: ["'a'", "'='", "'1 5'", "'é'"],
  unit: ["'d'", "'s'", "'ns'"],
  datepart: ["'dow'", "'W'", "'ms'", "'h'"],
  zone: ["'Asia/Tokyo'", "'-0230'"],
  format: ["'auto'", "'%F %Z'", "'%s'", "'%G %V|%-d%.f%:z'", "'timestamp_second'"],
  flag: ["true", "false"],
  constant: ["0", "0.5", "1"],
  type: ["string", "number", "bool", "timestamp", "interval", "array", "object"],
};

function callsOf(table: Record<string, FunctionEntry>): { result: string; form: string }[] {
  const slot = (type: string) => (type === "T" ? "any" : type);
  return Object.entries(table).flatMap(([name, { signature }]) => {
    const { parameters, result } = readSignature(signature);
    const required = parameters.filter(({ optional }) => !optional);
    return [required, parameters].map((given) => ({
      result: slot(result),
      form: `${name}(${given.map(({ type }) => `<${slot(type)}>`).join(", ")})`,
    }));
  });
}

const VALUES: Record<string, string[]> = {
  string: ["`{<any>}!`", "(<string> + 'a')"],
  number: ["(<number> + <number>)", "(<number> / <number>)", "(<number> % <number>)", "(-<number>)"],
  bool: [
    ...[
      "(<any> == <path>)",
      "(<any> != null)",
      "(<path> < <any>)",
      "(<number> >= <number>)",
      "(<any> ~ <text>)",
    ],
    ...["(<bool> && <bool>)", "(<bool> || !<bool>)", "<any>.inArray((| choose <any> |))"],
  ],
  timestamp: ["(<timestamp> + <interval>)", "(<timestamp> / <interval>)", "@(<any>)"],
  interval: ["(<timestamp> - <timestamp>)", "(<interval> * <number>)", "(-<interval>)"],
  array: ["[<any>, <any>]", "(| choose <any> | limit 2 |)"],
  any: [
    ...["<string>", "<number>", "<bool>", "<timestamp>", "<interval>", "<array>", "<any>:object"],
    ...["<array>[<number>]", "<path>[<string>]", "case { <bool> -> <any>, _ -> <any> }"],
    ...["case_greaterthan { <path>, <any> -> <any> }", "case_find { <any>, <text> -> <any> }"],
  ],
};

const FORMS: Record<string, string[][]> = {
  ...Object.fromEntries(
    Object.entries(VALUES).map(([type, forms]) => {
      const calls = callsOf(SCALAR_FUNCTIONS).filter(({ result }) => result === type);
      return [
        type,
        [forms, calls.map(({ form }) => form), [`<<${type}>>`, type === "any" ? "<path>" : `<any>:${type}`]],
      ];
    }),
  ),
  aggregate: [callsOf(AGGREGATIONS).map(({ form }) => form)],
  target: [["x", "y", "y.a", "n.a", "$d"]],
  extractor: [["regexp(<regexp>)", "multi_regexp(<regexp>)", "kv()", "jsonobject(2)", "split(',', <type>)"]],
  lucene: [
    ["a", "x:1", "y.a:[a TO b]", "z:/a/", "x.keyword:a*", "y.numeric:>1", "_exists_:y.a", "z:10.0.0.0/8"],
  ],
  command: [
    [
      ...[
        "filter <bool>",
        "block <bool>",
        "wildfind <text>",
        "lucene '<lucene> OR NOT <lucene>'",
        "limit 20",
      ],
      ...["orderby <any> desc, <any>", "dedupeby <any> keep 2 orderby <any>", "dedupeby <any>"],
      ...["choose <any> as x, <any> as y.a, z", "create <target> from <any>", "move <path> to <target>"],
      ...["create <path> from <any> on datatype change skip on keypath missing skip", "remove <path>"],
      ...["convert <path>:<type>", "redact <path> <regexp> to 'b'", "roundtime to <interval> into x"],
      ...["extract <string> into <target> using <extractor>", "enrich <any> into <target> using logs"],
      ...["extract <string> into <target> using <extractor> datatypes a:<type>", "explode <array> into y"],
      ...[
        "explode <array> into <target> original preserve",
        "countby <any> as x desc",
        "distinct <any> as y, x",
      ],
      ...["aggregate <aggregate> as x, <aggregate> as y", "groupby <any> as x aggregate <aggregate> as y"],
      ...["multigroupby (<any> as x), (<any> as x, z) aggregate <aggregate> as y", "top 9 x by <any> as y"],
      ...["bottom 9 x by <aggregate> as y", "union (<command>)", "stitch (<command>) into <target> merge"],
      ...["stitch (<command>) into <target>", "join full (<command> | limit 3) using x into <target>"],
      ...["join inner (<command> | limit 3) on x == y into z", "join cross (<command> | limit 2) into z"],
    ],
  ],
};

const MAX_DEPTH = 5;

function expand(form: string, depth: number, pick: <T>(options: T[]) => T): string {
  return form.replace(/<(<?)(\w+)>>?/g, (_, shallow: string, name: string) => {
    const isValue = name in VALUES;
    if (!FORMS[name] || shallow || (isValue && depth >= MAX_DEPTH))
      return pick([...(LEAVES[name] ?? []), ...(isValue ? ["x", "y", "z", "y.a"] : [])]);
    return expand(pick(pick(FORMS[name])), depth + 1 + (isValue ? pick([0, 1]) : 0), pick);
  });
}

/** Queries of up to four commands over `ODD_ROWS`, most of which pass the checker. */
export const generatedQuery = fc.noShrink(
  fc.infiniteStream(fc.noBias(fc.nat())).map((choices) => {
    const pick = <T>(options: T[]) => options[choices.next().value % options.length] as T;
    return Array.from({ length: pick([1, 2, 3, 4]) }, () => expand("<command>", 0, pick)).join(" | ");
  }),
);
