import { compact, isObject, type JsonObject } from "../../model/json.ts";
import type { Event } from "../../model/row.ts";
import { objectOr, objectsIn, textOr } from "../json/shapes.ts";
import { fromMicros, spanEvent, withErrorFlag } from "./span.ts";

const KINDS = ["CLIENT", "SERVER", "PRODUCER", "CONSUMER"];

/** A span of Zipkin's v2 API. */
export function zipkinSpan(record: JsonObject): Event | undefined {
  const { traceId, id, duration } = record;
  if (typeof traceId !== "string" || typeof id !== "string") return undefined;
  const kind = textOr(record.kind);
  const isTimed = typeof duration === "number" && record.name !== undefined && /^[\da-f]{16}$/.test(id);
  if (!isObject(record.localEndpoint) && !KINDS.includes(kind) && !isTimed) return undefined;
  const { serviceName, ...process } = objectOr(record.localEndpoint);
  const remote = objectOr(record.remoteEndpoint);
  const implied = compact({
    "span.kind": kind.toLowerCase() || undefined,
    "peer.service": remote.serviceName,
    "peer.ipv4": remote.ipv4,
    "peer.ipv6": remote.ipv6,
    "peer.port": remote.port,
  });
  return spanEvent({
    traceID: traceId,
    spanID: id,
    parentSpanID: textOr(record.parentId),
    service: textOr(serviceName),
    operation: textOr(record.name),
    start: fromMicros(record.timestamp),
    duration: typeof duration === "number" ? duration : undefined,
    tags: withErrorFlag({ ...implied, ...objectOr(record.tags) }),
    process,
    logs: objectsIn(record.annotations).map(({ timestamp, value }) =>
      compact({ timestamp, fields: { event: value ?? null } }),
    ),
    shared: record.shared === true || undefined,
  });
}
