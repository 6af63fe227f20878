export interface CommandEntry {
  /** `[x]` is optional, `a/b` is a choice and `, ...` repeats. */
  syntax: string;
  summary: string;
  example: string;
  aliases?: readonly string[];
}

export const COMMANDS = {
  source: {
    syntax:
      "source dataset [last interval / between t1 and t2 / around t [interval i] / timeshifted interval]",
    summary: "Name the dataset to read, and optionally a time range that replaces the caller's",
    example: "source logs between @'2020-01-01' and now()",
    aliases: ["from"],
  },
  filter: {
    syntax: "filter condition",
    summary: "Keep the rows where a condition is true",
    example: "filter $m.severity >= ERROR && path.startsWith('/api')",
    aliases: ["where", "f"],
  },
  block: {
    syntax: "block condition",
    summary: "Drop the rows where a condition is true",
    example: "block path == '/health'",
  },
  find: {
    syntax: "find 'phrase' in keypath",
    summary: "Keep the rows where one field holds these whole words, in any case",
    example: "find 'timed out' in message",
    aliases: ["text"],
  },
  wildfind: {
    syntax: "wildfind 'phrase'",
    summary: "Keep the rows where any value holds these whole words, in any case",
    example: "wildfind 'timed out'",
    aliases: ["wildtext"],
  },
  lucene: {
    syntax: "lucene 'query'",
    summary: "Keep the rows that match a Lucene query",
    example: "lucene 'status:[500 TO 599] AND NOT path:health'",
  },
  limit: {
    syntax: "limit n",
    summary: "Keep the first n rows",
    example: "orderby duration_ms desc | limit 3",
  },
  orderby: {
    syntax: "orderby expression [asc/desc], ...",
    summary: "Sort the rows, ascending by default, with nulls last",
    example: "orderby status desc, path",
    aliases: ["sortby", "order by", "sort by"],
  },
  dedupeby: {
    syntax: "dedupeby expression, ... [keep n] [orderby expression [asc/desc], ...]",
    summary: "Keep n whole rows, one by default, for each combination of values",
    example: "dedupeby path keep 1 orderby duration_ms desc",
  },
  choose: {
    syntax: "choose expression [as keypath], ...",
    summary: "Build a new document from only these items",
    example: "choose path, duration_ms / 1000 as seconds",
    aliases: ["select"],
  },
  create: {
    syntax:
      "create keypath from expression [on keypath exists/missing skip/fail] [on datatype change skip/fail]",
    summary: "Set one key and keep the rest of the document",
    example: "create slow from duration_ms > 1000",
    aliases: ["add", "a", "c"],
  },
  replace: {
    syntax: "replace keypath with expression [on datatype change skip/fail]",
    summary: "Overwrite the value of a key",
    example: "replace path with path.toUpperCase()",
  },
  move: {
    syntax: "move keypath to keypath",
    summary: "Rename a key or relocate a subtree; a move to $d lifts its keys to the top",
    example: "move status to http.status",
    aliases: ["m"],
  },
  remove: {
    syntax: "remove keypath, ...",
    summary: "Delete keys or subtrees",
    example: "remove user_id, tags",
    aliases: ["r"],
  },
  convert: {
    syntax: "convert [datatypes] keypath:type, ...",
    summary: "Cast fields in place",
    example: "convert status:string",
    aliases: ["conv"],
  },
  redact: {
    syntax: "redact keypath [matching] regexp/'text' to 'replacement'",
    summary: "Replace every match in a string",
    example: "redact message matching /\\d+/ to 'N'",
  },
  extract: {
    syntax: "extract expression into keypath using extractor(...) [datatypes key:type, ...]",
    summary: "Parse a string into fields with regexp, multi_regexp, kv, jsonobject or split",
    example: "extract message into wait using regexp(e=/after (?<ms>\\d+) ms/) datatypes ms:number",
    aliases: ["e"],
  },
  explode: {
    syntax: "explode expression into keypath [original discard/preserve]",
    summary: "Give a row for each element of an array; the other fields stay only with preserve",
    example: "explode tags into tag original preserve",
  },
  enrich: {
    syntax: "enrich expression into keypath using table",
    summary: "Look a value up in a table's first column and store the row",
    example: "enrich user_id into user using users",
  },
  roundtime: {
    syntax: "roundtime [expression] to interval [into keypath]",
    summary: "Floor a timestamp, $m.timestamp by default, in place unless into is given",
    example: "roundtime to 5m into bucket",
  },
  count: {
    syntax: "count [into keypath]",
    summary: "Count the rows",
    example: "filter status >= 500 | count",
  },
  countby: {
    syntax: "countby expression [as keypath], ... [into keypath] [asc/desc]",
    summary: "Count the rows of each group, optionally sorted by the count",
    example: "countby path, status desc",
  },
  distinct: {
    syntax: "distinct expression [as keypath], ...",
    summary: "Give each combination of values once",
    example: "distinct path",
  },
  aggregate: {
    syntax: "aggregate item [as keypath], ...",
    summary: "Aggregate all rows into one",
    example: "aggregate count() as requests, percentile(0.95, duration_ms) as p95",
    aliases: ["agg"],
  },
  groupby: {
    syntax: "groupby expression [as keypath], ... [aggregate item [as keypath], ...]",
    summary: "Aggregate the rows of each group",
    example: "groupby roundTime($m.timestamp, 5m) as time aggregate avg(duration_ms) as average",
  },
  multigroupby: {
    syntax: "multigroupby (expression [as keypath], ...), ... aggregate item [as keypath], ...",
    summary: "Run several groupings over the same rows",
    example: "multigroupby (path, status), (path) aggregate count() as requests",
  },
  top: {
    syntax: "top n expression [as keypath], ... by expression [as keypath]",
    summary: "Give the n highest rows, or groups when an item aggregates",
    example: "top 3 path by count()",
  },
  bottom: {
    syntax: "bottom n expression [as keypath], ... by expression [as keypath]",
    summary: "Give the n lowest rows, or groups when an item aggregates",
    example: "bottom 3 path by avg(duration_ms)",
  },
  join: {
    syntax: "join [left/inner/full/cross] (| query |) [on a == b && ... / using keypath, ...] into keypath",
    summary: "Store the matching row of a subquery in each row",
    example: "join (| source users |) on left=>user_id == right=>id into user",
  },
  union: {
    syntax: "union (| query |)",
    summary: "Append the rows of a subquery",
    example: "top 1 path by duration_ms | union (| bottom 1 path by duration_ms |)",
  },
  stitch: {
    syntax: "stitch (| query |) into keypath [merge]",
    summary: "Pair the rows with those of a subquery by position",
    example: "count into total | stitch (| filter status >= 500 | count into failed |) into $d merge",
  },
} satisfies Record<string, CommandEntry>;

export type CommandName = keyof typeof COMMANDS;

export const COMMAND_SPELLINGS: ReadonlyMap<string, CommandName> = new Map(
  Object.entries<CommandEntry>(COMMANDS).flatMap(([name, { aliases = [] }]) =>
    [name, ...aliases].map((spelling) => [spelling, name as CommandName]),
  ),
);
