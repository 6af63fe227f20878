import type { JsonObject } from "../../model/json.ts";
import type { OutputFormat } from "../../model/output-format.ts";
import type { Event } from "../../model/row.ts";
import { agentShape, jsonShape } from "../../output/shapes.ts";

/** Events as a part of a document: `{events}`, which agents get in the grouped form that a query's events have. */
export async function eventList(events: readonly Event[], format: OutputFormat): Promise<JsonObject> {
  if (format !== "agents") return { events: events.map(jsonShape) };
  return (await import("../../output/grouping.ts")).groupEvents(events.map(agentShape));
}
