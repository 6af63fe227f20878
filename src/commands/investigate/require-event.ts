import { UsageError } from "../../model/errors.ts";
import type { Event, Row } from "../../model/row.ts";

/** Coralogix may send the rows of a `choose` with no metadata, just as it does those of an aggregate. */
export function requireEvent(row: Row): Event {
  if (row.kind === "event") return row;
  throw new UsageError("this command reads whole events, and the query aggregates them or chooses fields", {
    hint: "keep only its filters",
  });
}
