import { EPOCH, LABEL_PLACES, type Place, SEVERITY_PLACES, TIME_PLACES } from "../../formats/conventions.ts";
import type { JsonObject } from "../../model/json.ts";
import { valueAt } from "../../model/keypath.ts";
import { jsonAt, jsonPointer, type Sql, share, sqlList, sqlString } from "../sql.ts";

/** Stops a direct read at a row that only the readers in `formats/` understand. */
export const GIVE_UP: Sql = "error('cx: direct read')";

/** A field that `formats/conventions.ts` infers, as SQL. */
export type Convention = readonly Rule[];

interface Rule {
  place: Place;
  /** From JSON to the field's value, or NULL. Places that read alike share the function. */
  read(value: Sql): Sql;
}

const LOCAL_TIME = String.raw`(?:19|20|21)\d\d-\d\d-\d\d[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:[.,]\d{1,9})?`;
const OFFSET = String.raw`[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?`;

/** RFC 3339 and epochs. Anything else that might be a time is left to `readTime`. */
function readTime(value: Sql): Sql {
  const text = `(${value} ->> '$')`;
  const matches = (pattern: string): Sql => `regexp_full_match(${text}, ${sqlString(pattern)})`;
  const nanos = (local: Sql): Sql => `epoch_ns(replace(${local}, ',', '.')::TIMESTAMP_NS)`;
  const offset = `rpad(replace(regexp_extract(${text}, '${OFFSET}$'), ':', ''), 5, '0')::BIGINT`;
  const minutes = share(offset, (hhmm) => `${hhmm} // 100 * 60 + ${hhmm} % 100`);
  return `CASE WHEN ${value} IS NULL THEN NULL
    WHEN regexp_full_match(${value}, ${sqlString(`"${LOCAL_TIME}Z?"`)}) THEN ${nanos(`trim(${value}, '"')`)}
    WHEN ${matches(EPOCH.source)} THEN rpad(replace(${text}, '.', ''), 19, '0')::BIGINT
    WHEN ${matches(LOCAL_TIME + OFFSET)} THEN ${nanos(`regexp_replace(${text}, '${OFFSET}$', '')`)} - ${minutes} * 60000000000
    WHEN ${matches(String.raw`(?s)(?:[^{\[].*)?\d[:-]\d.*`)} THEN ${GIVE_UP} END`;
}

function readLabel(value: Sql): Sql {
  return `CASE WHEN ${value} LIKE '"_%"' THEN ${value} ->> '$' END`;
}

function isScalar(value: Sql): Sql {
  return `json_type(${value}) NOT IN ('NULL', 'ARRAY', 'OBJECT')`;
}

const SCALE_READERS = new Map(
  SEVERITY_PLACES.map(({ scale, implies }) => {
    if (implies)
      return [scale, (value: Sql): Sql => `CASE WHEN ${isScalar(value)} THEN ${sqlString(implies)} END`];
    const [words, grades] = [scale.keys(), scale.values()].map((list) =>
      sqlList(Array.from(list, sqlString)),
    );
    return [
      scale,
      (value: Sql): Sql => `${grades}[list_position(${words}, replace(lower(${value} ->> '$'), ' ', ''))]`,
    ];
  }),
);

/** Nanoseconds since the epoch. */
export const TIME: Convention = TIME_PLACES.map((place) => ({ place, read: readTime }));

export const SEVERITY: Convention = SEVERITY_PLACES.map((place) => ({
  place,
  read: SCALE_READERS.get(place.scale) ?? (() => "NULL"),
}));

export const LABELS = new Map<string, Convention>(
  Object.entries(LABEL_PLACES).map(([name, places]) => [
    name,
    places.map((place) => ({ place, read: readLabel })),
  ]),
);

/**
 * The field's value in `document`. The leading places, as far as the sampled records use them, are read through
 * `near`. The others are tried only on a row where those fail, which costs a second parse.
 */
export function infer(
  convention: Convention,
  document: Sql,
  sample: readonly JsonObject[],
  near: (keys: readonly string[]) => Sql,
): Sql {
  const firstUsed = (record: JsonObject): number =>
    convention.findIndex(({ place }) => valueAt(record, [...place.keys]) !== undefined);
  const depth = Math.max(-1, ...sample.map(firstUsed)) + 1;
  const leading = depth <= MAX_LEADING ? convention.slice(0, depth) : [];
  const tries = leading.map(({ place, read }) => guarded(place, read(near(place.keys)), near));
  for (const run of runsOf(convention.slice(leading.length))) tries.push(firstOf(run, document));
  return `coalesce(${tries.join(", ")})`;
}

/** Each leading place repeats its reader in the statement, and planning that is not free. */
const MAX_LEADING = 6;

function guarded({ beside }: Place, value: Sql, at: (keys: readonly string[]) => Sql): Sql {
  return beside === undefined ? value : `CASE WHEN ${at([beside])} IS NOT NULL THEN ${value} END`;
}

/** Neighbouring rules that differ only in their keys. */
function runsOf(rules: readonly Rule[]): [Rule, ...Rule[]][] {
  const runs: [Rule, ...Rule[]][] = [];
  for (const rule of rules) {
    const run = runs.at(-1);
    if (run?.[0].read === rule.read && run[0].place.beside === rule.place.beside) run.push(rule);
    else runs.push([rule]);
  }
  return runs;
}

function firstOf(run: [Rule, ...Rule[]], document: Sql): Sql {
  const [{ place, read }] = run;
  const values = `json_extract(${document}, ${sqlList(run.map((rule) => jsonPointer(rule.place.keys)))})`;
  const first = `list_filter(list_transform(${values}, lambda found: ${read("found")}), lambda read: read IS NOT NULL)[1]`;
  return guarded(place, first, (keys) => jsonAt(document, keys));
}
