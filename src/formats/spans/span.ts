import { compact, type Json, type JsonObject, toText } from "../../model/json.ts";
import type { Event } from "../../model/row.ts";
import { formatInstant, type Instant, MICROSECOND, SECOND } from "../../model/time.ts";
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

/** A span as Coralogix models it. Its keys are set one by one, which takes a third of the time of `compact`. */
export function spanEvent(span: Span): Event {
  const { traceID, spanID, parentSpanID, operation: operationName, start, duration, process } = span;
  const serviceName = span.service || "unknown_service";
  const metadata: JsonObject = {};
  const userData: JsonObject = { traceID, spanID, parentSpanID, operationName };
  if (start !== undefined) {
    metadata.timestamp = formatStart(start);
    userData.startTime = Number(start / MICROSECOND);
  }
  if (duration !== undefined) {
    metadata.duration = duration;
    userData.duration = duration;
  }
  if (span.shared) userData.shared = true;
  userData.tags = span.tags;
  userData.process = { serviceName, tags: process };
  if (span.logs.length > 0) userData.logs = span.logs;
  if (span.references?.length) userData.references = span.references;
  const applicationName = textOr(process["cx.application.name"] ?? process["service.namespace"]);
  const subsystemName = textOr(process["cx.subsystem.name"]) || serviceName;
  const labels: JsonObject = applicationName
    ? { applicationName, subsystemName, serviceName, operationName }
    : { subsystemName, serviceName, operationName };
  return { kind: "event", metadata, labels, userData };
}

const THREE_DIGITS = Array.from({ length: 1000 }, (_, number) => String(number).padStart(3, "0"));
let lastSecond = { start: 0n, end: 0n, text: "" };

/** `formatInstant`, several times faster on neighbouring spans. */
function formatStart(time: Instant): string {
  if (time < 0n) return formatInstant(time);
  if (time < lastSecond.start || time >= lastSecond.end) {
    const start = time - (time % SECOND);
    lastSecond = { start, end: start + SECOND, text: formatInstant(start).slice(0, -1) };
  }
  const nanos = Number(time - lastSecond.start);
  if (nanos === 0) return `${lastSecond.text}Z`;
  const [millis, micros, rest] = [Math.floor(nanos / 1e6), Math.floor(nanos / 1e3) % 1e3, nanos % 1e3];
  const finer = micros + rest === 0 ? "" : `${THREE_DIGITS[micros]}${rest === 0 ? "" : THREE_DIGITS[rest]}`;
  return `${lastSecond.text}.${THREE_DIGITS[millis]}${finer}Z`;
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

/** A time in microseconds since the epoch, as Jaeger and Zipkin write it: a number, or its digits in quotes. */
export function fromMicros(value: Json | undefined): Instant | undefined {
  const micros = typeof value === "string" && /^\d+$/.test(value) ? Number(value) : value;
  return typeof micros === "number" && micros > 0 && micros < 9e15
    ? BigInt(Math.round(micros)) * MICROSECOND
    : undefined;
}
