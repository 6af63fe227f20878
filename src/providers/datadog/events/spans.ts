import { objectOr } from "../../../formats/json/shapes.ts";
import { spanEvent } from "../../../formats/spans/span.ts";
import { compact, isObject, type JsonObject, setKey } from "../../../model/json.ts";
import { formatKeypath } from "../../../model/keypath.ts";
import { parseInstant } from "../../../model/time.ts";
import { attribute, type Field, nameOf, type Signal, tagsOf } from "./signal.ts";

export const NANOS_PER_MICRO = 1000;

const SERVICE: Field = { facet: "service", kind: "name" };
// What other tracers call a span's name, such as `GET /cart`, is Datadog's resource.
const RESOURCE: Field = { facet: "resource_name", kind: "name" };
const DURATION: Field = { facet: "@duration", kind: "duration" };

const FIELDS = new Map<string, Field>([
  ["$m.duration", DURATION],
  ["$m.tags", { facet: "tags", kind: "tags" }],
  ["$d.duration", DURATION],
  ["$d.traceID", { facet: "trace_id", kind: "name" }],
  ["$d.spanID", { facet: "span_id", kind: "name" }],
  ["$d.operationName", RESOURCE],
  ["$d.process.serviceName", SERVICE],
  ["$d.tags.error", { facet: "status", kind: "failure" }],
  ["$d.tags['operation.name']", { facet: "operation_name", kind: "name" }],
  ["$d.tags['span.type']", { facet: "type", kind: "name" }],
]);

export const SPANS: Signal = {
  name: "spans",
  labels: {
    serviceName: SERVICE,
    subsystemName: SERVICE,
    operationName: RESOURCE,
    computername: { facet: "host", kind: "name" },
    env: { facet: "env", kind: "tag" },
  },
  fieldAt(path) {
    const [top, tag, ...deeper] = path.keys;
    const isTag = path.root === "$d" && top === "tags" && typeof tag === "string" && deeper.length === 0;
    return (
      FIELDS.get(formatKeypath(path)) ?? (isTag && tag !== "duration" ? attribute(tag.split(".")) : undefined)
    );
  },
  toEvent(_, span) {
    // The specification has `attributes`; recorded traffic has `custom`.
    const { duration, ...own } = { ...objectOr(span.attributes), ...objectOr(span.custom) };
    const parent = nameOf(span.parent_id);
    const event = spanEvent({
      traceID: nameOf(span.trace_id) ?? "",
      spanID: nameOf(span.span_id) ?? "",
      parentSpanID: parent === undefined || parent === "0" ? "" : parent,
      service: nameOf(span.service) ?? "",
      operation: nameOf(span.resource_name) ?? "",
      start: parseInstant(span.start_timestamp),
      duration:
        typeof duration === "number" || typeof duration === "bigint"
          ? Number(duration) / NANOS_PER_MICRO
          : undefined,
      tags: spanTags(span, own),
      process: {},
      logs: [],
    });
    Object.assign(event.metadata, compact({ tags: tagsOf(span) }));
    Object.assign(event.labels, compact({ computername: nameOf(span.host), env: nameOf(span.env) }));
    return event;
  },
  wrap: (type, attributes) => ({ data: { type, attributes } }),
};

function spanTags(span: JsonObject, { error = span.error, ...own }: Partial<JsonObject>): JsonObject {
  const details = isObject(error) ? error : {};
  // Older replies have no status.
  const failed =
    span.status === undefined
      ? Object.keys(details).length > 0 || Number(error) > 0
      : span.status === "error";
  const reserved = {
    "operation.name": span.operation_name,
    "span.type": nameOf(span.type),
    error: failed || undefined,
  };
  return Object.assign(flatten(details, "error.", flatten(own, "", {})), compact(reserved));
}

/** Datadog nests `http.status_code`; every other source of spans keeps it as one key. */
function flatten(nested: Partial<JsonObject>, prefix: string, flat: JsonObject): JsonObject {
  for (const [key, value = null] of Object.entries(nested)) {
    if (isObject(value)) flatten(value, `${prefix}${key}.`, flat);
    else setKey(flat, prefix + key, value);
  }
  return flat;
}
