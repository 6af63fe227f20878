import type { JsonObject } from "../../model/json.ts";
import type { Entry } from "../log-event.ts";
import type { ReadContext, Seen } from "../read-context.ts";
import { readRecord } from "../record.ts";
import { flatEntries } from "../spans/flat.ts";
import { jaegerSpan, jaegerTraces } from "../spans/jaeger.ts";
import { zipkinSpan } from "../spans/zipkin.ts";
import { otlpEntries } from "./otlp.ts";
import { findReply, listUnder, reportReply } from "./replies.ts";
import { savedReply, savedRow } from "./saved.ts";

type Unpacker<T> = readonly [Seen, (value: JsonObject, readContext: ReadContext) => T | undefined];

/** Objects that are one event, and no plain log. */
const EVENTS: readonly Unpacker<Entry>[] = [
  ["saved results", savedRow],
  ["jaeger", jaegerSpan],
  ["zipkin", zipkinSpan],
];

/** Objects that hold any number of events. */
const BATCHES: readonly Unpacker<Entry[]>[] = [
  [
    "saved results",
    (value, readContext) =>
      savedReply(value, readContext)?.map(
        (row) => savedRow(row, readContext) ?? readRecord(row, readContext),
      ),
  ],
  ["otlp", otlpEntries],
  ["jaeger", jaegerTraces],
  [
    "cloudtrail",
    (value, readContext) =>
      listUnder(value, "Records", (record) => "eventTime" in record)?.map((record) =>
        readRecord(record, readContext),
      ),
  ],
  ["json", replyEntries],
];

/** No batch has a level, a message or a time of its own. */
const KEY_OF_A_LOG = /^@?(?:(?:log[._]?)?level(?:_?name)?|lvl|severity|message|msg|time(?:stamp)?|ts)$/i;

/** The events in a JSON object that is more than one plain log. Undefined for a log, even one that quotes a batch. */
export function unpack(value: JsonObject, readContext: ReadContext): Entry[] | undefined {
  const entries = eventEntries(value, readContext);
  if (entries) return entries;
  for (const key in value) if (KEY_OF_A_LOG.test(key) && typeof value[key] !== "object") return undefined;
  return firstOf(BATCHES, value, readContext);
}

function eventEntries(value: JsonObject, readContext: ReadContext): Entry[] | undefined {
  const event = firstOf(EVENTS, value, readContext);
  return event ? [event] : firstOf([["json", flatEntries]], value, readContext);
}

function firstOf<T>(
  unpackers: readonly Unpacker<T>[],
  value: JsonObject,
  readContext: ReadContext,
): T | undefined {
  for (const [format, unpacker] of unpackers) {
    const found = unpacker(value, readContext);
    if (found === undefined) continue;
    readContext.saw(format);
    return found;
  }
  return undefined;
}

/** A search can find spans too, as Jaeger stores them in Elasticsearch. */
function replyEntries(value: JsonObject, readContext: ReadContext): Entry[] | undefined {
  const reply = findReply(value);
  if (reply) reportReply(reply, readContext);
  return reply?.records.flatMap(
    (record) => eventEntries(record, readContext) ?? readRecord(record, readContext),
  );
}
