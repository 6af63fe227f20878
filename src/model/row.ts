import { UsageError } from "./errors.ts";
import { getKey, type Json, type JsonObject } from "./json.ts";
import { type Keypath, type Root, valueAt } from "./keypath.ts";
import { parseSeverity, type Severity } from "./severity.ts";
import { type Instant, parseInstant } from "./time.ts";

/**
 * A log or a span. Values stay as their source spelled them (a severity may be `"5"`, a timestamp may lack its
 * zone), so read them through the functions below.
 */
export interface Event {
  kind: "event";
  metadata: JsonObject;
  labels: JsonObject;
  userData: Json;
  /** Set when several profiles answered. */
  profile?: string;
}

/** One row of a `count`, `groupby` or other aggregation. */
export interface Aggregate {
  kind: "aggregate";
  userData: Json;
  profile?: string;
}

export type Row = Event | Aggregate;

/** Coralogix may send the rows of a `choose` with no metadata, just as it does those of an aggregate. */
export function requireEvent(row: Row): Event {
  if (row.kind === "event") return row;
  throw new UsageError("this command reads whole events, and the query aggregates them or chooses fields", {
    hint: "keep only its filters",
  });
}

/** The root that holds a field. A bare name that the body lacks may be metadata or a label, like `severity`. */
export function rootHolding(row: Row, { root, keys }: Keypath): Root | undefined {
  const roots: Root[] = root === "$d" && keys.length === 1 ? ["$d", "$m", "$l"] : [root];
  return roots.find((candidate) => valueAt(partOf(row, candidate), keys) !== undefined);
}

export function rowValueAt(row: Row, field: Keypath): Json | undefined {
  const root = rootHolding(row, field);
  return root && valueAt(partOf(row, root), field.keys);
}

function partOf(row: Row, root: Root): Json | undefined {
  if (root === "$d") return row.userData;
  return row.kind === "event" ? (root === "$m" ? row.metadata : row.labels) : undefined;
}

export function timeOf(event: Event): Instant | undefined {
  return parseInstant(event.metadata.timestamp);
}

export function severityOf(event: Event): Severity | undefined {
  return parseSeverity(event.metadata.severity);
}

/** A span's `serviceName`; for a log, its subsystem. */
export function serviceOf({ labels }: Event): string | undefined {
  return textOf(labels.serviceName ?? labels.subsystemname ?? labels.subsystemName);
}

/** A span's length in microseconds. Coralogix sends it as a string. */
export function durationOf({ metadata }: Event): number | undefined {
  const { duration } = metadata;
  const micros = typeof duration === "number" ? duration : Number(textOf(duration));
  return Number.isFinite(micros) ? micros : undefined;
}

export function operationOf({ labels }: Event): string | undefined {
  return textOf(labels.operationName);
}

export function isSpan(event: Event): boolean {
  return event.labels.operationName !== undefined || event.metadata.duration !== undefined;
}

/** What `--id` finds the event by. */
export function idOf(event: Event): string | undefined {
  return textOf(isSpan(event) ? getKey(event.userData, "spanID") : event.metadata.logid);
}

/** Where loggers put an event's text, likeliest first. */
export const MESSAGE_KEYS: readonly string[][] = [
  ["message"],
  ["msg"],
  ["text"],
  ["log_obj", "message"],
  ["log_obj", "msg"],
  ["log"],
  ["body"],
  ["Body"],
  ["MESSAGE"],
  ["Message"],
  ["@message"],
  ["@m"],
  ["@mt"],
  ["short_message"],
  ["textPayload"],
  ["jsonPayload", "message"],
  ["fields", "message"],
  ["event"],
  ["eventName"],
];

/** An event's text and the keys that lead to it (none when the body is itself a string). */
export function findMessage({ userData }: Event): { text: string; keys: string[] } | undefined {
  if (typeof userData === "string") return { text: userData, keys: [] };
  for (const keys of MESSAGE_KEYS) {
    const text = valueAt(userData, keys);
    if (typeof text === "string") return { text, keys };
  }
  return undefined;
}

function textOf(value: Json | undefined): string | undefined {
  return value === undefined || typeof value === "object" || value === "" ? undefined : String(value);
}
