import { compact, isObject, type Json, type JsonObject, toText, tryParseJson } from "../../model/json.ts";
import type { Event } from "../../model/row.ts";
import { type Entry, type LogRecord, logRecord } from "../log-event.ts";
import { spanEvent } from "../spans/span.ts";
import { fromPairs, objectOr, objectsIn, textOr } from "./shapes.ts";

const KINDS = [undefined, "internal", "server", "client", "producer", "consumer"];

/** The logs and spans of an OTLP export request, or of a reply from Tempo or Jaeger's v3 API. */
export function otlpEntries(value: JsonObject): Entry[] | undefined {
  const request = isObject(value.trace) ? value.trace : isObject(value.result) ? value.result : value;
  const { resourceLogs, batches, resourceSpans = isTempo(batches) ? batches : undefined } = request;
  if (!Array.isArray(resourceLogs) && !Array.isArray(resourceSpans)) return undefined;
  return [...read(resourceLogs, "Logs", "logRecords", log), ...read(resourceSpans, "Spans", "spans", span)];
}

function isTempo(batches: Json | undefined): boolean {
  return objectsIn(batches).some((batch) => batch.scopeSpans ?? batch.instrumentationLibrarySpans);
}

function read<T>(
  resources: Json | undefined,
  signal: "Logs" | "Spans",
  listName: string,
  convert: (item: JsonObject, resource: JsonObject, scope: JsonObject) => T,
): T[] {
  return objectsIn(resources).flatMap((batch) => {
    const resource = attributes(objectOr(batch.resource).attributes);
    // Scopes were called instrumentation libraries until 2022.
    return objectsIn(batch[`scope${signal}`] ?? batch[`instrumentationLibrary${signal}`]).flatMap((group) => {
      const scope = objectOr(group.scope ?? group.instrumentationLibrary);
      return objectsIn(group[listName]).map((item) => convert(item, resource, scope));
    });
  });
}

function log(record: JsonObject, resource: JsonObject, scope: JsonObject): LogRecord {
  return logRecord(
    compact({
      ...record,
      body: record.body === undefined ? undefined : anyValue(record.body),
      attributes: record.attributes === undefined ? undefined : attributes(record.attributes),
      traceId: hexId(record.traceId) || undefined,
      spanId: hexId(record.spanId) || undefined,
      resource: { attributes: resource },
      scope: scope.name
        ? compact({ ...scope, attributes: scope.attributes && attributes(scope.attributes) })
        : undefined,
    }),
  );
}

function span(record: JsonObject, resource: JsonObject, scope: JsonObject): Event {
  const { kind } = record;
  const { code, message } = objectOr(record.status);
  const status =
    typeof code === "number" ? [undefined, "OK", "ERROR"][code] : /OK|ERROR/.exec(textOr(code))?.[0];
  const [start, end] = [nanos(record.startTimeUnixNano), nanos(record.endTimeUnixNano)];
  const { "service.name": service, ...process } = resource;
  // The status alone says whether an OTLP span failed, and a query would read the text "true" as true.
  const { error, ...tags } = attributes(record.attributes);
  return spanEvent({
    traceID: hexId(record.traceId),
    spanID: hexId(record.spanId),
    parentSpanID: hexId(record.parentSpanId),
    service: textOr(service),
    operation: textOr(record.name),
    start,
    duration: start === undefined || end === undefined ? undefined : Number((end - start) / 1000n),
    // These names are the ones OpenTelemetry gives its fields when it exports to Jaeger.
    tags: {
      ...tags,
      ...compact({
        "span.kind":
          typeof kind === "number"
            ? KINDS[kind]
            : KINDS.find((name) => name && textOr(kind).toLowerCase().endsWith(name)),
        error: status === "ERROR" || undefined,
        "error.attribute": error,
        "otel.status_code": status,
        "otel.status_description": message || undefined,
        "otel.scope.name": scope.name || undefined,
      }),
    },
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
}

function nanos(value: Json | undefined): bigint | undefined {
  const digits = toText(value ?? null);
  return /^[1-9]\d{0,18}$/.test(digits) ? BigInt(digits) : undefined;
}

/** OTLP writes ids in hex; Tempo, like any plain protobuf encoder, in base64. */
function hexId(value: Json | undefined): string {
  const id = textOr(value);
  return id.endsWith("=") ? Buffer.from(id, "base64").toString("hex") : id.toLowerCase();
}

function attributes(list: Json | undefined): JsonObject {
  return fromPairs(list, (pair) => anyValue(pair.value));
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
