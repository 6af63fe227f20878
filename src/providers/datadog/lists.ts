import { getKey, type Json, stringifyJson } from "../../model/json.ts";
import { type Service, unexpectedReply } from "../service.ts";

/** The array under a key; empty when there is none. */
export function listAt(value: Json | undefined, key: string): Json[] {
  const list = getKey(value, key);
  return Array.isArray(list) ? list : [];
}

/** The rows of a reply to a list call. A reply without them must not pass for an empty list. */
export function dataIn(reply: Json, { target }: Service): Json[] {
  const rows = getKey(reply, "data");
  if (!Array.isArray(rows)) throw unexpectedReply(target, stringifyJson(reply));
  return rows;
}
