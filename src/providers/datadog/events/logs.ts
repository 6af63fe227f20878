import { objectOr } from "../../../formats/json/shapes.ts";
import { compact, type Json } from "../../../model/json.ts";
import type { Severity } from "../../../model/severity.ts";
import { fromMillis, type Instant } from "../../../model/time.ts";
import { attribute, type Field, nameOf, type Signal, tagsOf } from "./signal.ts";

/** Any other status (`info`, `notice`, `ok`), or none, is Info. */
export const STATUSES: ReadonlyMap<string, Severity> = new Map([
  ["debug", "Debug"],
  ["warn", "Warning"],
  ["error", "Error"],
  ["critical", "Critical"],
  ["alert", "Critical"],
  ["emergency", "Critical"],
  ["emerg", "Critical"],
]);

export function severityOfStatus(status: Json | undefined): Severity {
  return STATUSES.get(String(status)) ?? "Info";
}

const METADATA = new Map<string, Field>([
  ["severity", { facet: "status", kind: "severity" }],
  ["tags", { facet: "tags", kind: "tags" }],
]);

export const LOGS: Signal = {
  name: "logs",
  labels: {
    subsystemname: { facet: "service", kind: "name" },
    computername: { facet: "host", kind: "name" },
    env: { facet: "env", kind: "tag" },
  },
  fieldAt({ root, keys }) {
    if (root === "$m") return METADATA.get(keys.join("."));
    return keys.join(".") === "message" ? { facet: "message", kind: "message" } : attribute(keys);
  },
  toEvent(id, log) {
    const { timestamp, status, service, host, message } = log;
    const tags = tagsOf(log);
    const own = objectOr(log.attributes);
    return {
      kind: "event",
      metadata: compact({ timestamp, severity: severityOfStatus(status), logid: id, tags }),
      labels: compact({
        subsystemname: nameOf(service),
        computername: nameOf(host),
        env: tags?.find((tag) => tag.startsWith("env:"))?.slice("env:".length),
      }),
      userData: message === undefined ? own : { ...{ message }, ...own, message },
    };
  },
  wrap: (_, body) => body,
};

/** Search cannot find a log by its id, but in recorded traffic an id is a version byte, then the log's time. */
export function timeInId(id: string): Instant | undefined {
  const bytes = Buffer.from(id, "base64url");
  return bytes.length > 9 && bytes.readUInt16BE(1) === 0 ? fromMillis(bytes.readUIntBE(3, 6)) : undefined;
}
