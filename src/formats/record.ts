import type { JsonObject } from "../model/json.ts";
import { type LogRecord, ObjectLog } from "./log-record.ts";
import type { ReadContext } from "./read-context.ts";

/** What a container knows about a record that the record's own keys do not say. */
export interface Known {
  /** As `readTime` spells it. */
  time?: string;
}

/** A JSON object, a CSV row or an item of a reply as a log. The record may gain the keys of a log in its text. */
export function readRecord(record: JsonObject, readContext: ReadContext, known?: Known): LogRecord {
  return new ObjectLog(record, readContext, 0, known?.time);
}
