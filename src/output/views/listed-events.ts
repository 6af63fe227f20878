import { isObject, type Json } from "../../model/json.ts";
import type { Event } from "../../model/row.ts";

/** The events that a document holds in their JSON shape, for a view to draw. */
export function listedEvents(rows: Json | undefined): Event[] {
  return (Array.isArray(rows) ? rows : [])
    .filter(isObject)
    .map(({ metadata, labels, userData = null, profile }) => ({
      kind: "event",
      metadata: isObject(metadata) ? metadata : {},
      labels: isObject(labels) ? labels : {},
      userData,
      profile: typeof profile === "string" ? profile : undefined,
    }));
}
