import { isObject, type Json, type JsonObject } from "../../model/json.ts";
import type { Event } from "../../model/row.ts";
import { fromPairs, objectOr, objectsIn, textOr } from "../json/shapes.ts";
import { fromMicros, spanEvent, withErrorFlag } from "./span.ts";

/** The spans of a reply from Jaeger's query API, of one trace from it, or one span as Jaeger stores it. */
export function jaegerSpans(value: JsonObject): Event[] | undefined {
  if (isSpan(value)) return [span(value, {})];
  const { data } = value;
  if (!Array.isArray(data) && value.spans === undefined) return undefined;
  const traces = Array.isArray(data) ? objectsIn(data) : [value];
  const isReply = traces.length > 0 ? traces.every(isTrace) : "total" in value && "errors" in value;
  if (!isReply) return undefined;
  return traces.flatMap((trace) =>
    objectsIn(trace.spans).map((item) => span(item, objectOr(trace.processes))),
  );
}

function isTrace({ traceID, spans }: JsonObject): boolean {
  return typeof traceID === "string" && Array.isArray(spans);
}

function isSpan({ traceID, spanID, operationName, startTime }: JsonObject): boolean {
  return Boolean(traceID && spanID && operationName) && typeof startTime === "number";
}

function span(record: JsonObject, processes: JsonObject): Event {
  const { traceID, duration } = record;
  const process = objectOr(record.process ?? processes[textOr(record.processID)]);
  const references = objectsIn(record.references);
  const inTrace = references.filter((reference) => (reference.traceID ?? traceID) === traceID);
  const parent = inTrace.find((reference) => reference.refType === "CHILD_OF") ?? inTrace[0];
  const tagsOf = (list: Json | undefined): JsonObject => (isObject(list) ? list : fromPairs(list));
  return spanEvent({
    traceID: textOr(traceID),
    spanID: textOr(record.spanID),
    parentSpanID: textOr(parent?.spanID ?? record.parentSpanID ?? record.parentId).replace(/^0+$/, ""),
    service: textOr(process.serviceName),
    operation: textOr(record.operationName),
    start: fromMicros(record.startTime),
    duration: typeof duration === "number" ? duration : undefined,
    tags: withErrorFlag(tagsOf(record.tags)),
    process: tagsOf(process.tags),
    logs: objectsIn(record.logs).map((log) => ({ ...log, fields: tagsOf(log.fields) })),
    references: references.filter((reference) => reference !== parent || reference.refType !== "CHILD_OF"),
  });
}
