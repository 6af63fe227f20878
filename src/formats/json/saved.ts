import { CxError } from "../../model/errors.ts";
import { isObject, type Json, type JsonObject, toText, tryParseJson } from "../../model/json.ts";
import { INCOMPLETE_FILE } from "../../model/undecided.ts";
import type { Entry } from "../log-event.ts";
import type { ReadContext } from "../read-context.ts";
import { readRecord } from "../record.ts";
import { fromPairs, objectOr, objectsIn } from "./shapes.ts";

const LONG_KEYS = new Set(["metadata", "labels", "userData", "user_data", "profile"]);
const SHORT_KEYS = new Set(["$m", "$l", "$d", "profile"]);

/** A row as cx prints or spills it, or as the DataPrime API sends it. Its metadata and labels are kept as they are. */
export function savedRow(row: JsonObject, readContext: ReadContext): Entry | undefined {
  const { $d, userData = row.user_data } = row;
  if ($d === undefined && (userData === undefined || row.metadata === undefined)) return undefined;
  const allowed = $d === undefined ? LONG_KEYS : SHORT_KEYS;
  if (!Object.keys(row).every((key) => allowed.has(key))) return undefined;
  const onWire = Array.isArray(row.metadata);
  const part = (value: Json | undefined): JsonObject => (onWire ? fromPairs(value) : objectOr(value));
  const metadata = part(row.$m ?? row.metadata);
  const labels = part(row.$l ?? row.labels);
  const body =
    onWire && typeof userData === "string" ? (tryParseJson(userData) ?? userData) : ($d ?? userData ?? null);
  const isAggregate = onWire && Object.keys({ ...metadata, ...labels }).length === 0;
  if (isAggregate && isObject(body)) return readRecord(body, readContext);
  // A query sees only `$m`, `$l` and `$d`, so the profile goes in the metadata.
  if (typeof row.profile === "string") metadata.profile ??= row.profile;
  return { kind: "event", metadata, labels, userData: body };
}

/** A line of a DataPrime reply, or the document of `--envelope`: the rows it holds, which may be none. */
export function savedReply(value: JsonObject, readContext: ReadContext): JsonObject[] | undefined {
  const { events, has_more, warnings } = value;
  if (Array.isArray(events) && typeof has_more === "boolean" && value.count === events.length) {
    if (has_more) readContext.warn(INCOMPLETE_FILE.firstRows);
    for (const warning of Array.isArray(warnings) ? warnings : []) noteWarning(warning, readContext);
    return objectsIn(events);
  }
  const results = objectOr(value.result ?? objectOr(value.response).results).results;
  if (Array.isArray(results) && objectsIn(results).every((row) => row.userData ?? row.user_data)) {
    return Object.keys(value).length === 1 ? objectsIn(results) : undefined;
  }
  if (typeof objectOr(value.queryId).queryId === "string" || isObject(value.query_id)) {
    return Object.keys(value).length === 1 ? [] : undefined;
  }
  // A log might use the keys of the other lines too, so they count only after a line of results.
  return readContext.seen.has("saved results") ? readTrailer(value, readContext) : undefined;
}

function readTrailer(value: JsonObject, readContext: ReadContext): [] | undefined {
  const { warning, error, statistics, result } = value;
  if (!isObject(warning ?? error ?? statistics ?? result) || Object.keys(value).length > 1) return undefined;
  if (warning !== undefined) noteWarning(warning, readContext);
  const { status = "COMPLETED" } = objectOr(statistics);
  const failure = error === undefined ? status !== "COMPLETED" && status : (objectOr(error).message ?? error);
  if (failure)
    readContext.gaps.push(
      new CxError(`${readContext.name} is the reply to a query that failed: ${toText(failure)}`),
    );
  return [];
}

function noteWarning(warning: Json, readContext: ReadContext): void {
  const [detail] = Object.values(objectOr(warning));
  readContext.warn(`was saved with a warning: ${toText(objectOr(detail).warningMessage ?? warning)}`);
}
