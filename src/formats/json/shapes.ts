import { isObject, type Json, type JsonObject } from "../../model/json.ts";

/** The objects in what should be a list of them. */
export function objectsIn(list: Json | undefined): JsonObject[] {
  return Array.isArray(list) ? list.filter(isObject) : [];
}

export function objectOr(value: Json | undefined): JsonObject {
  return isObject(value) ? value : {};
}

export function textOr(value: Json | undefined): string {
  return typeof value === "string" ? value : "";
}

/** A list of `{key, value}` as one object. */
export function fromPairs(
  pairs: Json | undefined,
  read: (pair: JsonObject) => Json = (pair) => pair.value ?? null,
): JsonObject {
  return Object.fromEntries(objectsIn(pairs).map((pair) => [textOr(pair.key), read(pair)]));
}
