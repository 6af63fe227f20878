import {
  compact,
  isObject,
  type Json,
  type JsonObject,
  setKey,
  toText,
  tryParseJson,
} from "../../model/json.ts";
import type { Event } from "../../model/row.ts";
import type { Entry } from "../log-event.ts";
import type { ReadContext } from "../read-context.ts";
import { readRecord } from "../record.ts";
import { spanEvent } from "../spans/span.ts";
import { objectOr, objectsIn, textOr } from "./shapes.ts";

const KINDS = [undefined, "internal", "server", "client", "producer", "consumer"];
const STATUSES = [undefined, "OK", "ERROR"];

/** The logs and spans of an OTLP export request, or of a reply from Tempo or Jaeger's v3 API. */
export function otlpEntries(value: JsonObject, readContext: ReadContext): Entry[] | undefined {
  const request = isObject(value.trace) ? value.trace : isObject(value.result) ? value.result : value;
  const { resourceLogs, batches, resourceSpans = isTempo(batches) ? batches : undefined } = request;
  if (!Array.isArray(resourceLogs) && !Array.isArray(resourceSpans)) return undefined;
  return [
    ...read(resourceLogs, "Logs", "logRecords", logsOf).map((record) => readRecord(record, readContext)),
    ...read(resourceSpans, "Spans", "spans", spansOf),
  ];
}

function isTempo(batches: Json | undefined): boolean {
  return objectsIn(batches).some((batch) => batch.scopeSpans ?? batch.instrumentationLibrarySpans);
}

function read<T>(
  resources: Json | undefined,
  signal: "Logs" | "Spans",
  listName: string,
  convert: (items: JsonObject[], resource: JsonObject, scope: JsonObject) => T[],
): T[] {
  const all: T[] = [];
  for (const batch of objectsIn(resources)) {
    const resource = attributes(objectOr(batch.resource).attributes);
    // Scopes were called instrumentation libraries until 2022.
    for (const group of objectsIn(batch[`scope${signal}`] ?? batch[`instrumentationLibrary${signal}`])) {
      const scope = objectOr(group.scope ?? group.instrumentationLibrary);
      for (const item of convert(objectsIn(group[listName]), resource, scope)) all.push(item);
    }
  }
  return all;
}

function logsOf(records: JsonObject[], resource: JsonObject, scope: JsonObject): JsonObject[] {
  return records.map((record) => log(record, resource, scope));
}

function log(record: JsonObject, resource: JsonObject, scope: JsonObject): JsonObject {
  return compact({
    ...record,
    body: record.body === undefined ? undefined : anyValue(record.body),
    attributes: record.attributes === undefined ? undefined : attributes(record.attributes),
    traceId: hexId(record.traceId) || undefined,
    spanId: hexId(record.spanId) || undefined,
    resource: { attributes: resource },
    scope: scope.name
      ? compact({ ...scope, attributes: scope.attributes && attributes(scope.attributes) })
      : undefined,
  });
}

function spansOf(records: JsonObject[], resource: JsonObject, scope: JsonObject): Event[] {
  const { "service.name": service, ...process } = resource;
  return records.map((record) => {
    const start = nanos(record.startTimeUnixNano);
    const end = nanos(record.endTimeUnixNano);
    return spanEvent({
      traceID: hexId(record.traceId),
      spanID: hexId(record.spanId),
      parentSpanID: hexId(record.parentSpanId),
      service: textOr(service),
      operation: textOr(record.name),
      start,
      duration: start === undefined || end === undefined ? undefined : Number((end - start) / 1000n),
      tags: tagsOf(record, scope),
      process,
      logs: objectsIn(record.events).map((event) => ({
        timestamp: Number((nanos(event.timeUnixNano) ?? 0n) / 1000n),
        fields: { event: textOr(event.name), ...attributes(event.attributes) },
      })),
      references: objectsIn(record.links).map((link) => ({
        refType: "FOLLOWS_FROM",
        traceID: hexId(link.traceId),
        spanID: hexId(link.spanId),
      })),
    });
  });
}

/** The added names are the ones that OpenTelemetry gives its fields when it exports to Jaeger. */
function tagsOf(span: JsonObject, scope: JsonObject): JsonObject {
  const { code, message } = objectOr(span.status);
  const status = enumName(code, STATUSES);
  const kind = enumName(span.kind, KINDS);
  const tags = attributes(span.attributes);
  // The status alone says whether an OTLP span failed, and a query would read the text "true" as true.
  const { error } = tags;
  if (error !== undefined) delete tags.error;
  if (kind) tags["span.kind"] = kind;
  if (status === "ERROR") tags.error = true;
  if (error !== undefined) tags["error.attribute"] = error;
  if (status) tags["otel.status_code"] = status;
  if (message) tags["otel.status_description"] = message;
  if (scope.name) tags["otel.scope.name"] = scope.name;
  return tags;
}

/** An enum is written as its number, or as a name such as `SPAN_KIND_SERVER`. */
function enumName(value: Json | undefined, names: readonly (string | undefined)[]): string | undefined {
  if (typeof value !== "string") return typeof value === "number" ? names[value] : undefined;
  return names.find((name) => name && value.toLowerCase().endsWith(name.toLowerCase()));
}

function nanos(value: Json | undefined): bigint | undefined {
  if (value === undefined) return undefined;
  const digits = toText(value);
  return /^[1-9]\d{0,18}$/.test(digits) ? BigInt(digits) : undefined;
}

/** OTLP writes ids in hex; Tempo, like any plain protobuf encoder, in base64. */
function hexId(value: Json | undefined): string {
  const id = textOr(value);
  return id.endsWith("=") ? Buffer.from(id, "base64").toString("hex") : id.toLowerCase();
}

function attributes(list: Json | undefined): JsonObject {
  const values: JsonObject = {};
  for (const { key, value } of objectsIn(list)) setKey(values, textOr(key), anyValue(value));
  return values;
}

function anyValue(wrapper: Json | undefined): Json {
  if (!isObject(wrapper)) return wrapper ?? null;
  const { stringValue, intValue, doubleValue, boolValue, bytesValue, arrayValue, kvlistValue } = wrapper;
  if (arrayValue !== undefined) return objectsIn(objectOr(arrayValue).values).map(anyValue);
  if (kvlistValue !== undefined) return attributes(objectOr(kvlistValue).values);
  // A 64-bit integer travels as a string.
  if (typeof intValue === "string") return tryParseJson(intValue) ?? intValue;
  return stringValue ?? intValue ?? doubleValue ?? boolValue ?? bytesValue ?? null;
}
