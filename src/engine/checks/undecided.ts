import type { Undecided } from "../../model/answer.ts";
import { formatKeypath, type Keypath } from "../../model/keypath.ts";
import type { Relation } from "../relation.ts";
import type { Sql } from "../sql.ts";
import type { Checks, Counter, Probe } from "./checks.ts";

/** The keypaths that hold each of the values which every event is expected to have, without case or separators. */
const SPELLINGS = {
  severity: /^(?:\$mseverity|\$d(?:(?:log)?level(?:name)?|lvl|severity(?:text|number)?))$/,
  service: /^(?:\$l(?:subsystem|service|application)name|\$dservice(?:name)?)$/,
  time: /^(?:\$mtimestamp|\$d(?:timestamp|time|ts))$/,
};

type ExpectedValue = keyof typeof SPELLINGS;

/** Which of the expected values a keypath stands for. A filter on one must see every event, to count those without it. */
export function expectedValueAt({ root, keys }: Keypath): ExpectedValue | undefined {
  const plain =
    root +
    keys
      .join("")
      .toLowerCase()
      .replace(/[._@-]/g, "");
  return (["severity", "service", "time"] as const).find((kind) => SPELLINGS[kind].test(plain));
}

/** One expected value, as some filters read it. They may try several keypaths, and any of those will do. */
interface Field {
  kind: string;
  name: string;
  /** BOOLEAN, over the scan's own columns. */
  isMissing: Sql;
}

/** The severity, service and time among the keypaths that some filters read straight from events. */
export class MissingValues {
  readonly #fields: Field[];

  constructor(
    private readonly rows: Relation,
    paths: readonly Keypath[],
  ) {
    const distinct = [...new Map(paths.map((path) => [formatKeypath(path), path])).values()];
    this.#fields = Object.keys(SPELLINGS).flatMap((kind) => {
      const own = distinct.filter((path) => this.#holds(kind, path));
      if (own.length === 0) return [];
      const isMissing = own.map(({ root, keys }) => `(${rows.read(root, keys)}) IS NULL`).join(" AND ");
      return { kind, name: nameOf(kind, own), isMissing: `(${isMissing})` };
    });
  }

  /** BOOLEANs that tell whether an event lacks a value that these keypaths ask for. */
  tests(paths: readonly Keypath[]): Sql[] {
    return this.#fields
      .filter(({ kind }) => paths.some((path) => this.#holds(kind, path)))
      .map(({ isMissing }) => isMissing);
  }

  /** A condition that keeps the complete events and those where `holds` is true, and counts by file those where it could be. */
  countRejected({ holds, couldHold }: { holds: Sql; couldHold: Sql }, checks: Checks): Sql {
    const { datasetRead, table } = this.rows;
    const file = `json_extract_string(${datasetRead?.scan.metadataKey("file")}, '$')`;
    const branches = this.#fields.map((field) => {
      const counter = checks.newCounter();
      checks.ofFilters.push((probe) => findUndecided(field, counter, { probe, table, file, checks }));
      return `WHEN (CASE WHEN ${field.isMissing} THEN ${counter.count(file)} END) THEN false`;
    });
    const isComplete = `NOT (${this.#fields.map(({ isMissing }) => isMissing).join(" OR ")})`;
    // DuckDB may apply filters in any order, so the count cannot rely on an earlier one.
    return `CASE WHEN ${isComplete} THEN true WHEN ${holds} THEN true WHEN NOT (${couldHold}) THEN false
      ${branches.join(" ")} ELSE false END`;
  }

  #holds(kind: string, path: Keypath): boolean {
    return (
      this.rows.datasetRead?.scan.kind === "event" &&
      expectedValueAt(path) === kind &&
      this.rows.isAsRead(path)
    );
  }
}

function nameOf(kind: string, paths: readonly Keypath[]): string {
  const isInferred = ({ root, keys }: Keypath): boolean =>
    root !== "$d" && !/^application/i.test(keys.join());
  return paths.some(isInferred) ? kind : paths.map(formatKeypath).join(" or ");
}

async function findUndecided(
  { name, isMissing }: Field,
  { counts }: Counter,
  { probe, table, file, checks }: { probe: Probe; table: Sql; file: Sql; checks: Checks },
): Promise<Undecided[]> {
  if (counts.size === 0 && !checks.isPartOfInput) return [];
  // With one file, the search can stop at the first event that has the value.
  const select = counts.has(undefined)
    ? `SELECT ${file} FROM ${table} WHERE NOT ${isMissing} AND ${file} IS NULL LIMIT 1`
    : `SELECT DISTINCT ${file} FROM ${table} WHERE NOT ${isMissing}`;
  const withValue = new Set((await probe(select)).map(([each]) => each?.toString()));
  return [...new Set([...counts.keys(), ...withValue])].map((each) => ({
    field: name,
    by: "filter",
    file: each,
    count: counts.get(each) ?? 0,
    wholeFile: !withValue.has(each),
  }));
}
