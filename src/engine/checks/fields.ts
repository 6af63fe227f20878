import { MAX_WARNINGS } from "../../dataprime/limits.ts";
import { QueryError } from "../../dataprime/query-error.ts";
import { textOf } from "../../dataprime/syntax.ts";
import { newOutcome } from "../../model/answer.ts";
import { isObject, type Json, tryParseJson } from "../../model/json.ts";
import { formatKeypath, type Keypath } from "../../model/keypath.ts";
import { closest } from "../../model/suggestion.ts";
import type { DatasetRead, ExpectedField } from "../dataset-read.ts";
import type { Session } from "../session.ts";
import type { Sql } from "../sql.ts";
import type { Probe } from "./checks.ts";

/** How many rows are looked through first: a field is nearly always among them, and so is the one that was meant. */
const SAMPLE = 1_000;

interface Search {
  session: Session;
  probe: Probe;
  table: Sql;
  datasetRead: DatasetRead;
  /** Only fields written in this text are the user's to hear about. */
  text: string;
}

/** The fields that the query reads and no row has a value for. An empty dataset has none. */
export async function findUnknownFields({
  session,
  probe,
  table,
  datasetRead,
  text,
}: Search): Promise<QueryError[]> {
  const firstUses = new Map<Sql, ExpectedField>();
  for (const field of datasetRead.expected) {
    if (field.span.text === text && !firstUses.has(field.sql)) firstUses.set(field.sql, field);
  }
  const fields = [...firstUses.values()];
  if (fields.length === 0) return [];

  const counts = fields.map(({ sql }) => `count(${sql})`);
  const [[total, ...found] = []] = await probe(
    `SELECT count(*), ${counts} FROM (FROM ${table} LIMIT ${SAMPLE})`,
  );
  const unseen = fields.filter((_, index) => total && !found[index]);
  const unknown = Number(total) < SAMPLE ? unseen : await stillUnseen(unseen);
  if (unknown.length === 0) return [];
  // A reading that was cut short says nothing about the rows after the cut.
  const { head = Infinity } = datasetRead.request;
  const subject =
    Number(total) >= Math.min(head, SAMPLE) && head < Infinity ? "none of the first rows" : "no row";
  const sample = await sampleKeypaths(session, datasetRead);
  return unknown
    .slice(0, MAX_WARNINGS)
    .map(
      (field) =>
        new QueryError(
          `${subject} has a value for ${formatKeypath(field.path)}`,
          field.span,
          hintFor(field, sample),
        ),
    );

  /** Each search stops at the first row that has any of the fields, so only one that is missing costs a whole read. */
  async function stillUnseen(sought: ExpectedField[]): Promise<ExpectedField[]> {
    if (sought.length === 0) return [];
    const tests = sought.map(({ sql }) => `(${sql}) IS NOT NULL`);
    const [row] = await probe(`SELECT ${tests} FROM ${table} WHERE ${tests.join(" OR ")} LIMIT 1`);
    return row ? stillUnseen(sought.filter((_, index) => !row[index])) : sought;
  }
}

/** The keypaths in the first rows: those with a value, and those with a null. */
interface Sample {
  known: Keypath[];
  nulls: Set<string>;
}

async function sampleKeypaths(session: Session, { dataset, request }: DatasetRead): Promise<Sample> {
  const scan = await dataset.scan(session, newOutcome());
  const parts = [scan.document(), scan.metadata(), scan.labels()];
  const relation = await scan.relation({ range: request.range, ordered: false, head: SAMPLE });
  const found = new Map<string, Keypath>();
  const nulls = new Set<string>();
  const visit = (path: Keypath, value: Json | undefined): void => {
    if (value === null) nulls.add(formatKeypath(path));
    else if (path.keys.length > 0) found.set(formatKeypath(path), path);
    if (!isObject(value)) return;
    for (const [key, inner] of Object.entries(value)) visit({ ...path, keys: [...path.keys, key] }, inner);
  };
  for (const row of await session.run(`SELECT ${parts} FROM (SELECT * FROM (${relation}) LIMIT ${SAMPLE})`)) {
    for (const [index, root] of (["$d", "$m", "$l"] as const).entries())
      visit({ root, keys: [] }, tryParseJson(String(row[index])));
  }
  return { known: [...found.values()], nulls };
}

/** A misspelling, a dotted key taken for a path, the right key in another place, or no key at all. */
function hintFor({ path, span }: ExpectedField, { known, nulls }: Sample): string | undefined {
  if (known.some((each) => formatKeypath(each) === formatKeypath(path))) return "later rows have it";
  if (nulls.has(formatKeypath(path))) return "the key is there, but null";
  const dotted = ({ keys }: Keypath): string => keys.join(".");
  const near = closest(dotted(path), known.map(dotted));
  const meant =
    known.find((each) => dotted(each) === near) ?? known.find(({ keys }) => keys.at(-1) === path.keys.at(-1));
  if (meant) return `did you mean ${formatKeypath(meant)}?`;
  const isBareValue = /^\w+$/.test(textOf(span)) && /[=!]=$/.test(span.text.slice(0, span.start).trimEnd());
  return isBareValue ? `text needs quotes: '${textOf(span)}'` : undefined;
}
