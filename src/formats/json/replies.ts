import { CxError } from "../../model/errors.ts";
import { compact, isObject, type Json, type JsonObject, toText, tryParseJson } from "../../model/json.ts";
import { groupDigits } from "../../model/plural.ts";
import { INCOMPLETE_FILE } from "../../model/undecided.ts";
import type { ReadContext } from "../read-context.ts";
import { readScalar } from "../scalars.ts";
import { objectOr, objectsIn, textOr } from "./shapes.ts";

/** What a service answered to a search. */
export interface Reply {
  records: JsonObject[];
  /** More events matched: their number, or a token for the next page. */
  more?: Json | undefined;
  /** Why the search did not cover all the data. */
  failure?: string | undefined;
}

type ReplyReader = (value: JsonObject) => Reply | undefined;

const READERS: readonly ReplyReader[] = [
  cloudWatch,
  cloudWatchInsights,
  cloudTrailLookup,
  cloudLogging,
  azureQuery,
  azureList,
  datadog,
  elasticsearch,
  loki,
  splunk,
  refusal,
];

export function findReply(value: JsonObject): Reply | undefined {
  for (const read of READERS) {
    const reply = read(value);
    if (reply) return reply;
  }
  return undefined;
}

export function reportReply({ records, more, failure }: Reply, readContext: ReadContext): void {
  if (failure) readContext.gaps.push(new CxError(`${readContext.name} is an incomplete reply: ${failure}`));
  if (typeof more === "string" && more !== "") readContext.warn(INCOMPLETE_FILE.nextPage);
  if (typeof more === "number" && more > records.length)
    readContext.warn(`${INCOMPLETE_FILE.someEvents} ${groupDigits(more)} events that matched`);
}

/**
 * The list under a key, if each item passes the test. An empty list shows nothing, so it counts only if every other
 * key is one of `beside`.
 */
export function listUnder(
  value: JsonObject,
  key: string,
  isItem: (item: JsonObject) => unknown,
  beside: readonly string[] = [],
): JsonObject[] | undefined {
  const list = value[key];
  if (!Array.isArray(list)) return undefined;
  if (list.length === 0)
    return Object.keys(value).every((own) => own === key || beside.includes(own)) ? [] : undefined;
  return list.every((item) => isObject(item) && isItem(item)) ? objectsIn(list) : undefined;
}

const CLOUDWATCH_KEYS = [
  "searchedLogStreams",
  "nextToken",
  "NextToken",
  "nextForwardToken",
  "nextBackwardToken",
];

/** `aws logs filter-log-events` and `get-log-events`, and the batches of a subscription. */
function cloudWatch(value: JsonObject): Reply | undefined {
  const { logGroup, logStream, nextToken = value.NextToken } = value;
  const records =
    listUnder(value, "events", (event) => "ingestionTime" in event, CLOUDWATCH_KEYS) ??
    listUnder(value, "logEvents", (event) => "timestamp" in event)?.map((event) =>
      compact({ ...event, logGroup: event.logGroup ?? logGroup, logStream: event.logStream ?? logStream }),
    );
  return records && { records, more: nextToken };
}

/** `aws logs get-query-results`, where every value is text. */
function cloudWatchInsights({ results, status, statistics }: JsonObject): Reply | undefined {
  if (!Array.isArray(results) || !(results.length > 0 || "recordsMatched" in objectOr(statistics)))
    return undefined;
  if (!results.every((row) => Array.isArray(row) && row.length > 0 && "field" in objectOr(row[0])))
    return undefined;
  const records = results.map((row) =>
    Object.fromEntries(
      objectsIn(row).map(({ field, value }) => [field, readScalar(toText(value ?? ""), textOr(field))]),
    ),
  );
  return {
    records,
    // Only events have a pointer. The rows of an aggregate are always fewer than the events that matched.
    more: records[0]?.["@ptr"] === undefined ? undefined : objectOr(statistics).recordsMatched,
    failure:
      status === undefined || status === "Complete" ? undefined : `the query's status is ${toText(status)}`,
  };
}

/** `aws cloudtrail lookup-events`, which holds each whole event as JSON text. */
function cloudTrailLookup(value: JsonObject): Reply | undefined {
  const records = listUnder(value, "Events", (event) => event.EventId && event.EventTime, ["NextToken"])?.map(
    (event) =>
      compact({
        ...event,
        CloudTrailEvent: tryParseJson(textOr(event.CloudTrailEvent)) ?? event.CloudTrailEvent,
      }),
  );
  return records && { records, more: value.NextToken };
}

/** Google's `entries.list`. */
function cloudLogging(value: JsonObject): Reply | undefined {
  const records = listUnder(value, "entries", (entry) => entry.logName ?? entry.insertId, ["nextPageToken"]);
  return records && { records, more: value.nextPageToken };
}

/** Log Analytics and Application Insights. */
function azureQuery(value: JsonObject): Reply | undefined {
  const tables = listUnder(
    value,
    "tables",
    ({ columns, rows }) => Array.isArray(columns) && Array.isArray(rows),
  );
  if (!tables?.length) return undefined;
  const { message, code } = objectOr(value.error);
  return {
    records: tables.flatMap(({ columns, rows }) => recordsOf(columns, rows)),
    failure: textOr(message ?? code),
  };
}

/** The activity log's API, and the batches that diagnostic settings send. */
function azureList(value: JsonObject): Reply | undefined {
  const records =
    listUnder(value, "value", (event) => event.eventTimestamp, ["nextLink"]) ??
    listUnder(
      value,
      "records",
      (record) => record.time && (record.resourceId ?? record.category ?? record.operationName),
    );
  return records && { records, more: value.nextLink };
}

const DATADOG_TYPES = new Set<Json | undefined>(["log", "spans", "audit", "rum"]);

/** The searches of both versions of the API. */
function datadog(value: JsonObject): Reply | undefined {
  const { page, status = value.status } = objectOr(value.meta);
  const items =
    listUnder(value, "data", (item) => DATADOG_TYPES.has(item.type) && isObject(item.attributes), [
      "meta",
      "links",
    ]) ??
    listUnder(value, "logs", (item) => item.id && isObject(item.content), [
      "status",
      "nextLogId",
      "requestId",
    ]);
  if (!items || (items.length === 0 && Object.keys(value).length === 1)) return undefined;
  return {
    records: items.map(({ id, attributes, content = attributes }) => compact({ id, ...objectOr(content) })),
    more: objectOr(page).after ?? value.nextLogId,
    failure: status === "timeout" ? "the search timed out" : undefined,
  };
}

/** `_search`, alone or as `_msearch`, an asynchronous search and Kibana wrap it, and ES|QL. */
function elasticsearch(value: JsonObject): Reply | undefined {
  const { columns, values, responses } = value;
  if (Array.isArray(values) && listUnder(value, "columns", (column) => column.name && column.type)?.length)
    return {
      records: recordsOf(columns, values),
      failure: value.is_partial ? "it is marked as partial" : undefined,
    };
  const searches = Array.isArray(responses)
    ? objectsIn(responses)
    : [objectOr(value.rawResponse ?? value.response ?? value)];
  if (!searches.some(({ hits }) => listUnder(objectOr(hits), "hits", isHit, ["total", "max_score"])))
    return undefined;
  const totals = searches.map(({ hits }) => objectOr(objectOr(hits).total).value ?? objectOr(hits).total);
  return {
    records: searches.flatMap(({ hits }) => objectsIn(objectOr(hits).hits).map(documentOf)),
    more: totals.reduce((sum: number, total) => sum + Number(total ?? 0), 0),
    failure: searches.map(searchFailure).find(Boolean),
  };
}

function isHit({ _source, _index }: JsonObject): boolean {
  return isObject(_source) || typeof _index === "string";
}

/** A search that asks for `fields` gets each value in a list. */
function documentOf({ _source, fields, _index, _id }: JsonObject): JsonObject {
  const listed = Object.entries(objectOr(fields)).map(([name, list]) => [
    name,
    Array.isArray(list) && list.length === 1 ? list[0] : list,
  ]);
  return compact({ ...(isObject(_source) ? _source : Object.fromEntries(listed)), _index, _id });
}

function searchFailure({ timed_out, _shards, error }: JsonObject): string | undefined {
  if (error) return `a search failed: ${toText(objectOr(error).reason ?? error)}`;
  if (timed_out) return "the search timed out";
  return objectOr(_shards).failed ? "some shards failed" : undefined;
}

/** A query's reply, or the body of a push or a tail. Streams come one after another, so their lines are merged by time. */
function loki(value: JsonObject): Reply | undefined {
  const { resultType, result } = objectOr(value.data);
  const streams =
    resultType === "streams"
      ? objectsIn(result)
      : listUnder(value, "streams", ({ stream, values }) => isObject(stream) && Array.isArray(values));
  const records = streams?.flatMap(({ stream, values }) =>
    (Array.isArray(values) ? values : []).map((entry) => {
      const [time = "", line = "", extra] = Array.isArray(entry) ? entry : [];
      const { structuredMetadata, parsed, ...metadata } = objectOr(extra);
      const labels = {
        ...objectOr(stream),
        ...metadata,
        ...objectOr(structuredMetadata),
        ...objectOr(parsed),
      };
      return { timestamp: toText(time), line, labels };
    }),
  );
  // Every time has nineteen digits, so the order of the texts is that of the times.
  return (
    records && {
      records: records.sort((a, b) => Number(a.timestamp > b.timestamp) - Number(a.timestamp < b.timestamp)),
    }
  );
}

/** A job's results, or one line of an export. */
function splunk({ preview, results, result, lastrow }: JsonObject): Reply | undefined {
  if (typeof preview !== "boolean" || !(Array.isArray(results) || isObject(result) || lastrow))
    return undefined;
  return {
    records: isObject(result) ? [result] : objectsIn(results),
    failure: preview ? "it holds a preview of a search that was still running" : undefined,
  };
}

/** What Elasticsearch and Loki answer to a search that failed. A log about such a failure has more keys. */
function refusal(value: JsonObject): Reply | undefined {
  const { error, status, errorType } = value;
  const keys = Object.keys(value).length;
  const isElasticsearch =
    keys === 2 && typeof status === "number" && Array.isArray(objectOr(error).root_cause);
  const isLoki = keys === 3 && status === "error" && errorType !== undefined && error !== undefined;
  return isElasticsearch || isLoki ? { records: [], failure: searchFailure(value) } : undefined;
}

/** Rows that are lists, under columns that have a name and a type. Azure sends a `dynamic` value as JSON text. */
function recordsOf(columns: Json | undefined, rows: Json | undefined): JsonObject[] {
  const described = objectsIn(columns);
  return (Array.isArray(rows) ? rows : []).map((row) =>
    Object.fromEntries(
      described.map(({ name, type }, index) => {
        const cell = (Array.isArray(row) ? row[index] : undefined) ?? null;
        return [name, type === "dynamic" ? (tryParseJson(textOr(cell)) ?? cell) : cell];
      }),
    ),
  );
}
