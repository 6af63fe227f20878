import { timeOfEvent } from "../../formats/event-time.ts";
import { getKey, type Json, type JsonObject, numberText, stringifyJson, toText } from "../../model/json.ts";
import { type Event, type Row, severityOf } from "../../model/row.ts";
import type { RelationRequest, Scan } from "../dataset.ts";
import type { Sql } from "../sql.ts";

/** A piece of a row that a query uses. Plain data, so that it can be sent to another thread. */
export interface Part {
  of: keyof typeof TYPES;
  name: string;
}

const TYPES = {
  key: "JSON",
  document: "JSON",
  timestamp: "BIGINT",
  severity: "VARCHAR",
  metadataKey: "JSON",
  label: "VARCHAR",
  metadata: "JSON",
  labels: "JSON",
  position: "BIGINT",
  rowId: "BIGINT",
} as const;

export interface Column extends Part {
  column: Sql;
}

export function typeOf({ of }: Part): (typeof TYPES)[Part["of"]] {
  return TYPES[of];
}

export function isSamePart(a: Part, b: Part): boolean {
  return a.of === b.of && a.name === b.name;
}

/** The parts, each once. */
export function distinctParts(parts: readonly Part[]): Part[] {
  return [...new Map(parts.map(({ of, name }) => [`${of} ${name}`, { of, name }])).values()];
}

/** A scan of rows that JavaScript takes apart. It gives each part that is asked for a column. */
export abstract class PartScan implements Scan {
  abstract readonly kind: Row["kind"];
  readonly columns: Column[] = [];

  key(name: string): Sql {
    return this.#column("key", name);
  }

  document(): Sql {
    return this.#column("document");
  }

  timestamp(): Sql {
    return this.#column("timestamp");
  }

  severity(): Sql {
    return this.#column("severity");
  }

  metadataKey(name: string): Sql {
    return this.#column("metadataKey", name);
  }

  label(name: string): Sql {
    return this.#column("label", name);
  }

  metadata(): Sql {
    return this.#column("metadata");
  }

  labels(): Sql {
    return this.#column("labels");
  }

  position(): Sql {
    return this.#column("position");
  }

  rowId(): Sql {
    return this.#column("rowId");
  }

  abstract relation(request: RelationRequest): Promise<Sql>;

  #column(of: Part["of"], name = ""): Sql {
    const known = this.columns.find((part) => isSamePart(part, { of, name }));
    const column = known?.column ?? `c${this.columns.length}`;
    if (!known) this.columns.push({ of, name, column });
    return column;
  }
}

/** The value of a part's column, in the column's type. */
export function cellOf({ of, name }: Part, row: Row, position: number): string | bigint | undefined {
  if (of === "key") return jsonText(getKey(row.userData, name));
  if (of === "document") return jsonText(row.userData);
  if (of === "position" || of === "rowId") return BigInt(position);
  return row.kind === "event" ? eventCell(of, name, row) : undefined;
}

function eventCell(of: Part["of"], name: string, event: Event): string | bigint | undefined {
  if (of === "timestamp") return timeOfEvent(event);
  if (of === "severity") return severityOf(event);
  if (of === "label") return labelOf(event.labels, name);
  if (of === "metadataKey") return jsonText(getKey(event.metadata, name));
  return jsonText(of === "metadata" ? event.metadata : event.labels);
}

function labelOf(labels: JsonObject, name: string): string | undefined {
  const matches = (key: string): boolean =>
    key.length === name.length && key.toLowerCase() === name.toLowerCase();
  const value = getKey(labels, name) ?? getKey(labels, Object.keys(labels).find(matches) ?? name) ?? null;
  return value === null ? undefined : toText(value);
}

/** As DuckDB spells JSON: escapes in capitals, and no half of a surrogate pair, which it would refuse. */
export function jsonText(value: Json | undefined): string | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value === "number" && Number.isFinite(value)) return numberText(value);
  const text = stringifyJson(value);
  if (!text.includes("\\u")) return text;
  return text.replace(/\\(?:u(....)|.)/g, (sequence, code?: string) => {
    if (code === undefined) return sequence;
    return code.startsWith("d") ? "\uFFFD" : `\\u${code.toUpperCase()}`;
  });
}
