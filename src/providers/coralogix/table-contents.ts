import { decodeText } from "../../model/encoding.ts";
import { getKey, type Json, toText } from "../../model/json.ts";
import { valueAt } from "../../model/keypath.ts";

/** One custom enrichment's entry, out of the reply that has the contents of them all. */
export function contentsWithId(all: readonly Json[], id: string): Json | undefined {
  return all.find((entry) => toText(valueAt(entry, ["definition", "id"]) ?? "") === id);
}

/** An entry holds its file as text or as base64. */
export function csvIn(entry: Json | undefined): string {
  const binary = getKey(entry, "binary");
  return binary ? decodeText(Buffer.from(toText(binary), "base64")) : toText(getKey(entry, "textual") ?? "");
}
