import { getKey, isObject, type Json, type JsonObject, toText } from "../../model/json.ts";
import { valueAt } from "../../model/keypath.ts";
import { durationOf, type Event, serviceOf } from "../../model/row.ts";
import { microsOf } from "../activity.ts";

/** What the analyses need of a span. Times are in microseconds. */
export interface Span<Id = string> {
  traceId: string;
  id: Id;
  parentId: Id | undefined;
  service: string;
  operation: string;
  /** `client`, `server`, `producer`, `consumer` or `internal`. */
  kind: string | undefined;
  start: number | undefined;
  duration: number | undefined;
  error: boolean;
  /** The server's half of a Zipkin span, which has the id of the client's half. */
  shared: boolean;
}

const KINDS = new Set(["client", "server", "producer", "consumer", "internal"]);

/** Undefined for an event that has no span id. */
export function readSpan(event: Event): Span | undefined {
  const { userData, labels } = event;
  if (!isObject(userData)) return undefined;
  const traceId = scalarText(userData.traceID);
  const id = scalarText(userData.spanID);
  if (traceId === undefined || id === undefined) return undefined;
  const duration = durationOf(event) ?? numberOr(userData.duration);
  const kind = tagOf(event, "span.kind");
  return {
    traceId,
    id,
    parentId: parentOf(userData),
    service: serviceOf(event) ?? "unknown_service",
    operation: scalarText(labels.operationName) ?? scalarText(userData.operationName) ?? "",
    kind: kind === undefined || KINDS.has(kind) ? kind : kind.toLowerCase().replace("span_kind_", ""),
    start: numberOr(userData.startTime) ?? microsOf(event.metadata.timestamp),
    duration: duration === undefined ? undefined : Math.max(0, duration),
    error: tagOf(event, "error") === "true" || tagOf(event, "otel.status_code") === "ERROR",
    shared: userData.shared === true,
  };
}

/** The first of these attributes that the span has. A dotted name is one key or, in some stores, a path. */
export function tagOf({ userData }: Event, ...names: string[]): string | undefined {
  const tags = isObject(userData) ? userData.tags : undefined;
  if (!isObject(tags)) return undefined;
  for (const name of names) {
    const text = scalarText(tags[name] ?? valueAt(tags, keysOf(name)));
    if (text !== undefined) return text;
  }
  return undefined;
}

const KEYS = new Map<string, string[]>();

/** Splitting the same few names for every span would cost more than looking them up. */
function keysOf(name: string): string[] {
  const known = KEYS.get(name);
  if (known) return known;
  const keys = name.split(".");
  KEYS.set(name, keys);
  return keys;
}

/** Why a span failed, in the words of the exception it recorded, or else of its status. */
export function failureOf(event: Event): string | undefined {
  const logs = getKey(event.userData, "logs");
  const recorded = (Array.isArray(logs) ? logs : []).map((log) =>
    scalarText(valueAt(log, ["fields", "exception.message"])),
  );
  return (
    recorded.find(Boolean) ?? tagOf(event, "exception.message", "error.message", "otel.status_description")
  );
}

function parentOf({ parentSpanID, parentId, references }: JsonObject): string | undefined {
  const id = scalarText(parentSpanID) ?? scalarText(parentId) ?? referencedParent(references);
  return id === undefined || (id.startsWith("0") && /^0+$/.test(id)) ? undefined : id;
}

function referencedParent(references: Json | undefined): string | undefined {
  const parent = Array.isArray(references)
    ? references.find((link) => getKey(link, "refType") === "CHILD_OF")
    : undefined;
  return scalarText(getKey(parent, "spanID"));
}

function numberOr(value: Json | undefined): number | undefined {
  return typeof value === "number" ? value : undefined;
}

function scalarText(value: Json | undefined): string | undefined {
  return value === undefined || value === null || value === "" || isObject(value) ? undefined : toText(value);
}
