import type { JsonObject } from "../../model/json.ts";
import { type LogRecord, logRecord } from "../log-event.ts";
import { readTime } from "../timestamps.ts";

const QUOTED = String.raw`"([^"\\]*(?:\\.[^"\\]*)*)"`;
// Behind a proxy the client is a list of addresses, and a user's name may have spaces.
const ACCESS = new RegExp(
  String.raw`^(?:(\S+) )??(\S+(?:, \S+){0,20}) (\S+) (\S+|(?<= - )[^[]{1,64}) \[(\d[^\]]{15,35})\] ${QUOTED} (\d{3}) (\d{1,15}|-)(?: ${QUOTED} ${QUOTED})?(?: +(.*))?$`,
);
const REQUEST = /^([A-Z]+) (\S+|.+(?= HTTP\/\S{1,8}$))(?: (\S+))?$/;

/** The common and combined formats of Apache and nginx, with or without a virtual host. `-` means no value. */
export function parseAccess(line: string): LogRecord | undefined {
  const match = line.includes('] "') ? ACCESS.exec(line) : null;
  const time = readTime(match?.[5]);
  if (!match || time === undefined) return undefined;
  const [, vhost, client = "", ident, user, , message = "", code, bytes, referrer, agent, extra] = match;
  const status = Number(code);
  const record: JsonObject = { message, client };
  const request = REQUEST.exec(message);
  if (request) {
    record.method = request[1] ?? "";
    record.path = request[2] ?? "";
    if (request[3]) record.protocol = request[3];
  }
  record.status = status;
  if (isSet(bytes)) record.bytes = Number(bytes);
  if (isSet(referrer)) record.referrer = referrer;
  if (isSet(agent)) record.user_agent = agent;
  if (isSet(user)) record.user = user;
  if (isSet(ident)) record.ident = ident;
  if (isSet(vhost)) record.vhost = vhost;
  if (isSet(extra)) record.extra = extra;
  return logRecord(record, time, status >= 500 ? "Error" : status >= 400 ? "Warning" : "Info");
}

function isSet(field: string | undefined): field is string {
  return field !== undefined && field !== "" && field !== "-" && field !== '"-"';
}
