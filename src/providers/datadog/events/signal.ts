import type { Json, JsonObject } from "../../../model/json.ts";
import type { Keypath } from "../../../model/keypath.ts";
import type { Event } from "../../../model/row.ts";

/** What Datadog calls a place in our event. */
export interface Field {
  /** As search and grouping spell it: `service`, `@http.status_code`. */
  facet: string;
  /**
   * - `name`: a reserved attribute, always one string
   * - `tag`: the same, but Datadog keeps it in lower case
   * - `attribute`: the user's own, of any type
   * - `message`: indexed by its words, so it cannot be matched whole
   * - `tags`: the list of every `key:value`
   * - `severity`, `failure`: derived from the status
   * - `duration`: nanoseconds there, microseconds here
   */
  kind: "name" | "tag" | "attribute" | "message" | "tags" | "severity" | "failure" | "duration";
}

/** What differs between logs and spans on the wire. */
export interface Signal {
  name: "logs" | "spans";
  /** The keys of `$l`. */
  labels: Readonly<Record<string, Field>>;
  /** The field at a place in `$m` or `$d`, if Datadog can search it. */
  fieldAt(path: Keypath): Field | undefined;
  toEvent(id: Json | undefined, attributes: JsonObject): Event;
  wrap(type: "search_request" | "aggregate_request", body: JsonObject): JsonObject;
}

export function fieldOf(signal: Signal, path: Keypath): Field | undefined {
  if (path.root !== "$l") return signal.fieldAt(path);
  const wanted = path.keys.join(".").toLowerCase();
  return Object.entries(signal.labels).find(([label]) => label.toLowerCase() === wanted)?.[1];
}

/** Search syntax has no way to quote a key, so only plain ones can be named. */
export function attribute(keys: Keypath["keys"]): Field | undefined {
  const plain = keys.length > 0 && keys.every((key) => typeof key === "string" && /^\w[\w-]*$/.test(key));
  return plain ? { facet: `@${keys.join(".")}`, kind: "attribute" } : undefined;
}

/** Datadog repeats a tag for each place that set it. */
export function tagsOf({ tags }: JsonObject): string[] | undefined {
  return Array.isArray(tags) ? [...new Set(tags.filter((tag) => typeof tag === "string"))] : undefined;
}

export function nameOf(value: Json | undefined): string | undefined {
  const spelled = typeof value === "string" || typeof value === "number" || typeof value === "bigint";
  return spelled && value !== "" ? String(value) : undefined;
}
