import type { Span } from "../dataprime/syntax.ts";
import { metadataType } from "../dataprime/types.ts";
import type { Keypath, Root } from "../model/keypath.ts";
import type { TimeRange } from "../model/time.ts";
import type { Dataset, RelationRequest, Scan } from "./dataset.ts";
import { type Base, documentOn, isUntouched } from "./document.ts";
import type { Roots } from "./relation.ts";
import type { Sql } from "./sql.ts";
import { columnsIn } from "./statement.ts";
import { convert } from "./values/convert.ts";
import { json, string, Value } from "./values/value.ts";

/** A field that the query expects the dataset to have. */
export interface ExpectedField {
  path: Keypath;
  span: Span;
  /** Over the scan's own columns. */
  sql: Sql;
}

/** One place where a query reads a dataset, and what it has come to need from it. */
export class Reading {
  readonly request: RelationRequest;
  readonly expected: ExpectedField[] = [];
  readonly #bases: Record<Root, Base>;

  constructor(
    readonly dataset: Dataset,
    readonly scan: Scan,
    range: TimeRange,
  ) {
    this.request = { range, ordered: false };
    this.#bases = {
      $d: {
        key: (name) => json(scan.key(name)),
        whole: () => new Value("any", `json(${scan.document()})`, { raw: scan.document() }),
      },
      $m: { key: (name) => metadataKey(scan, name), whole: () => json(scan.metadata()) },
      $l: { key: (name) => string(scan.label(name)), whole: () => json(scan.labels()) },
    };
  }

  roots(): Roots {
    const { $d, $m, $l } = this.#bases;
    return { $d: documentOn($d), $m: documentOn($m), $l: documentOn($l) };
  }

  /** The query depends on reading order, and uses at most this many of the first rows. */
  keepOrder(count: number): void {
    this.request.ordered = true;
    if (Number.isFinite(count)) this.request.head = count;
  }

  /** Notes a field that is read, unless a command has since written it. */
  expect(roots: Roots, field: ExpectedField): void {
    const { root, keys } = field.path;
    const [key] = keys;
    const original = typeof key === "string" && isUntouched(roots[root], this.#bases[root], key);
    if (original && columnsIn(field.sql).length === 0) this.expected.push(field);
  }
}

function metadataKey(scan: Scan, name: string): Value {
  if (name === "timestamp") return new Value("timestamp", scan.timestamp());
  if (name === "severity") return new Value("severity", scan.severity());
  return convert(json(scan.metadataKey(name)), metadataType(name));
}
