import { compact, type Json, type JsonObject, toText } from "../../model/json.ts";
import type { Event } from "../../model/row.ts";
import { formatInstant, type Instant, MICROSECOND } from "../../model/time.ts";
import { textOr } from "../json/shapes.ts";

/** What every tracing format says about a span. */
export interface Span {
  traceID: string;
  spanID: string;
  /** Empty on a root. */
  parentSpanID: string;
  service: string;
  operation: string;
  start: Instant | undefined;
  /** In microseconds. */
  duration: number | undefined;
  /** `error` is `true` on a failed span. */
  tags: JsonObject;
  /** The attributes of the process that reported it. */
  process: JsonObject;
  logs: JsonObject[];
  /** Links to spans other than the parent. */
  references?: JsonObject[];
  /** The server's half of a Zipkin span, which has the id of the client's half. */
  shared?: true;
}

/** A span as Coralogix models it. */
export function spanEvent(span: Span): Event {
  const { traceID, spanID, parentSpanID, operation, start, duration, process, logs, references, shared } =
    span;
  const service = span.service || "unknown_service";
  return {
    kind: "event",
    metadata: compact({ timestamp: start === undefined ? undefined : formatInstant(start), duration }),
    labels: compact({
      applicationName: textOr(process["cx.application.name"] ?? process["service.namespace"]) || undefined,
      subsystemName: textOr(process["cx.subsystem.name"]) || service,
      serviceName: service,
      operationName: operation,
    }),
    userData: compact({
      traceID,
      spanID,
      parentSpanID,
      operationName: operation,
      startTime: start === undefined ? undefined : Number(start / MICROSECOND),
      duration,
      shared,
      tags: span.tags,
      process: { serviceName: service, tags: process },
      logs: logs.length > 0 ? logs : undefined,
      references: references?.length ? references : undefined,
    }),
  };
}

/** In Jaeger and Zipkin `error` may be a boolean, a boolean as text, or any other text, which is then the message. */
export function withErrorFlag(tags: JsonObject): JsonObject {
  const { error = null } = tags;
  const failed = tags["otel.status_code"] === "ERROR";
  if (error === null) return failed ? { ...tags, error: true } : tags;
  const word = toText(error).toLowerCase();
  if (word === "false") return { ...tags, error: failed };
  const message = word === "true" || word === "" ? undefined : error;
  return compact({ "error.message": message, ...tags, error: true });
}

/** A time in microseconds since the epoch, as Jaeger and Zipkin write it. */
export function fromMicros(value: Json | undefined): Instant | undefined {
  return typeof value === "number" && value > 0 && value < 9e15
    ? BigInt(Math.round(value)) * MICROSECOND
    : undefined;
}
