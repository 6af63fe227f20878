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
import { type Instant, MICROSECOND, parseInstant } from "../../model/time.ts";
import { objectOr, objectsIn, textOr } from "../json/shapes.ts";
import type { Entry } from "../log-event.ts";
import type { ReadContext } from "../read-context.ts";
import { readRecord } from "../record.ts";
import { spanEvent, withErrorFlag } from "./span.ts";

/** The usual names for each part of a span, best first, in lower case and without punctuation. */
const NAMES = {
  trace: "traceid tracetraceid contexttraceid spancontexttraceid",
  span: "spanid tracespanid contextspanid spancontextspanid",
  parent: "parentspanid parentid traceparentid parentspan parent",
  operation: "operationname spanname operation name resourcename",
  service: "servicename service resourceservicename processservicename resourceattributesservicename cmdbid",
  pod: "podname pod k8spodname",
  start: `starttimeunixnano starttimens startns starttimeus startus starttime starttimestamp start starttimems
    starttimemillis startedat timestamp time ts`,
  end: `endtimeunixnano endtimens endns endtimeus finishtimeus endus endtime endtimestamp end endtimems endtimemillis
    finishtime endedat`,
  nanos: "durationns durationnano durationnanos durationnanoseconds",
  micros: "durationus durationmicro durationmicros durationmicroseconds",
  millis: "durationms durationmilli durationmillis durationmilliseconds latencyms",
  seconds: "durations durationsec durationseconds",
  duration: "duration",
  kind: "spankind kind",
  status: "otelstatuscode statusstatuscode statuscode status",
  error: "error haserror iserror",
  attributes: "attributes spanattributes tags",
  resource: "resourceattributes resource",
  /** A record with one of these is a log that names its span. */
  log: "message msg body log level loglevel severity severitytext",
} as const;

type Part = keyof typeof NAMES;
/** A part's value, and the key that it came from. */
type Column = { key: string; value: Json; rank: number };
type Parts = Partial<Record<Part, Column>>;
type SpanParts = Parts & Record<"trace" | "span" | "operation" | "start", Column>;

const PLACES = new Map(
  Object.entries(NAMES).flatMap(([part, names]) =>
    names.split(/\s+/).map((name, rank) => [name, { part: part as Part, rank }] as const),
  ),
);
/** The SDKs' console exporters put the ids and the status one level down. */
const NESTS = /^(?:(?:span)?context|parent|status)$/i;
/** These stay among the tags, since the span's own field says less. */
const KEPT: readonly Part[] = ["pod", "status"];

const MICROS_IN: Readonly<Record<string, number>> = { ns: 1e-3, us: 1, µs: 1, ms: 1e3, s: 1e6 };
const UNIT_OF_PART = { nanos: "ns", micros: "us", millis: "ms", seconds: "s" } as const;
const UNIT_BY_DIGITS: Readonly<Record<number, string>> = { 10: "s", 13: "ms", 16: "us", 19: "ns" };
const KINDS = [undefined, "internal", "server", "client", "producer", "consumer"];
const NO_PARENT = /^(?:0*|-1|root|null|none|nan)$/;
/** What a Deployment, a DaemonSet or a StatefulSet adds to its name. Kubernetes leaves vowels out of the random parts. */
const POD_SUFFIX = /(?:-[\db-df-hj-np-tv-xz]{6,10})?-[\db-df-hj-np-tv-xz]{5}$|-\d+$/;

/** A row of a table: a span if it has a span's columns, and otherwise a log. */
export function readRow(record: JsonObject, readContext: ReadContext): Entry[] {
  return flatEntries(record, readContext) ?? [readRecord(record, readContext)];
}

/**
 * A record is a span if it has ids, an operation, a start and a length, and neither a message nor a level.
 * `--message-field` says that it has a message. A request log can have all of those too, so a record is also a log
 * unless it has a parent, a kind, an end or a column named for its start.
 */
export function flatEntries(record: JsonObject, readContext: ReadContext): Entry[] | undefined {
  if (readContext.options.fields?.message !== undefined) return undefined;
  const parts = partsOf(record);
  const { trace, span, operation, start, log } = parts;
  const length = parts.end ?? parts.duration ?? parts.nanos ?? parts.micros ?? parts.millis ?? parts.seconds;
  if (!trace?.value || !span?.value || !operation || !start || !length || log) return undefined;
  readContext.mayHoldSpans = true;
  const event = flatSpan(record, { ...parts, trace, span, operation, start }, length, readContext);
  const isOnlySpan = parts.parent ?? parts.kind ?? parts.end ?? /start/i.test(start.key);
  return isOnlySpan ? [event] : [readRecord(record, readContext), event];
}

function flatSpan(record: JsonObject, parts: SpanParts, length: Column, readContext: ReadContext): Event {
  const { trace, span, operation, start } = parts;
  const resource = attributesOf(parts.resource?.value);
  const { "service.name": named, ...process } = isObject(resource.attributes)
    ? resource.attributes
    : resource;
  const parent = idOf(parts.parent?.value);
  const started = parseInstant(readContext.times.read(start.value));
  const duration = durationOf(parts, started, readContext);
  if (started === undefined)
    readContext.warn(`has spans with no time, since '${start.key}' could not be read as one`);
  else if (duration === undefined && length.value)
    readContext.warn(`has spans with no duration, since '${length.key}' could not be read`);
  return spanEvent({
    traceID: idOf(trace.value),
    spanID: idOf(span.value),
    parentSpanID: NO_PARENT.test(parent) ? "" : parent,
    service:
      textOr(parts.service?.value) || textOr(named) || textOr(parts.pod?.value).replace(POD_SUFFIX, ""),
    operation: toText(operation.value ?? ""),
    start: started,
    duration,
    tags: tagsOf(record, parts),
    process,
    logs: [],
  });
}

const placesByKey = new Map<string, { part: Part; rank: number } | undefined>();

function placeOf(key: string): { part: Part; rank: number } | undefined {
  if (!placesByKey.has(key)) {
    if (placesByKey.size > 1000) placesByKey.clear();
    placesByKey.set(key, PLACES.get(key.toLowerCase().replace(/[^a-z\d]/g, "")));
  }
  return placesByKey.get(key);
}

function partsOf(record: JsonObject): Parts {
  const parts: Parts = {};
  const note = (name: string, key: string, value: Json): void => {
    const place = placeOf(name);
    if (place && place.rank < (parts[place.part]?.rank ?? Number.POSITIVE_INFINITY))
      parts[place.part] = { key, value, rank: place.rank };
  };
  for (const key in record) {
    const value = record[key] ?? null;
    if (!isObject(value) || !NESTS.test(key)) note(key, key, value);
    else for (const inner in value) note(key + inner, key, value[inner] ?? null);
  }
  return parts;
}

function idOf(value: Json | undefined): string {
  const id = toText(value ?? "").trim();
  if (!id.includes("\\x")) return id.toLowerCase().replace(/^0x|\.0$/g, "");
  // DuckDB writes the bytes of a Parquet column as ASCII with escapes.
  const bytes = id.replace(/\\x(..)/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return Buffer.from(bytes, "latin1").toString("hex");
}

/** In microseconds. A column that names its unit is trusted most, then the time between the start and the end. */
function durationOf(parts: Parts, start: Instant | undefined, readContext: ReadContext): number | undefined {
  for (const [part, unit] of Object.entries(UNIT_OF_PART)) {
    const micros = microsOf(parts[part as Part]?.value, () => unit);
    if (micros !== undefined) return micros;
  }
  const end = parseInstant(readContext.times.read(parts.end?.value));
  if (start !== undefined && end !== undefined) return Number((end - start) / MICROSECOND);
  return microsOf(parts.duration?.value, () => impliedUnit(parts, readContext));
}

function microsOf(value: Json | undefined, unit: () => string): number | undefined {
  const [, amount, written] =
    /^(\d+(?:\.\d+)?(?:e[+-]?\d+)?) ?([nu\u00b5m]?s)?$/.exec(toText(value ?? "")) ?? [];
  return amount === undefined ? undefined : Math.round(Number(amount) * (MICROS_IN[written ?? unit()] ?? 1));
}

/** A plain `duration` has the unit of a start that is a number. ClickHouse's exporter writes nanoseconds. */
function impliedUnit({ start, operation, duration }: Parts, readContext: ReadContext): string {
  if (operation?.key === "SpanName" && start?.key === "Timestamp") return "ns";
  const unit = UNIT_BY_DIGITS[/^\d+(?=\.|$)/.exec(toText(start?.value ?? ""))?.[0].length ?? 0];
  if (unit === "us" || unit === "ns") return unit;
  readContext.warn(
    `does not give the unit of '${duration?.key}', which is read as ${unit ?? "µs"}; to set it, rename it to duration_ns, duration_us, duration_ms or duration_s`,
  );
  return unit ?? "us";
}

/** Every column that is not a part of the span, with the attributes. */
function tagsOf(record: JsonObject, parts: Parts): JsonObject {
  const tags = attributesOf(parts.attributes?.value);
  const used = new Set(
    Object.entries(parts).flatMap(([part, { key }]) => (KEPT.includes(part as Part) ? [] : key)),
  );
  for (const [key, value] of Object.entries(record)) {
    if (!used.has(key) && value !== null && value !== "")
      setKey(tags, key.replace(/^(?:attributes|tags?)\./, ""), value);
  }
  const kind = toText(parts.kind?.value ?? "").toLowerCase();
  const flag = toText(parts.error?.value ?? "");
  // 2 is OpenTelemetry's code for an error.
  const failed = /error$|^(?:2|5\d\d)$/i.test(toText(parts.status?.value ?? "")) || /^1$/.test(flag);
  return withErrorFlag({
    ...tags,
    ...compact({
      "span.kind": KINDS[Number(kind)] ?? KINDS.find((name) => name && kind.endsWith(name)),
      error: /^(?:0?|false)$/i.test(flag) || flag === "1" ? failed || undefined : parts.error?.value,
    }),
  });
}

/** An object, a list of keys and values, or either as JSON text. Anything else is kept under `value`. */
function attributesOf(written: Json | undefined): JsonObject {
  const value = typeof written === "string" ? (tryParseJson(written) ?? written) : (written ?? "");
  if (isObject(value)) return { ...value };
  const pairs = objectsIn(value).map(({ key, value, Key = key, Value = value }): [string, Json] => [
    textOr(Key),
    objectOr(Value).Value ?? Value ?? null,
  ]);
  return pairs.length > 0 || value === "" ? Object.fromEntries(pairs) : { value };
}
