import type { Keypath } from "../model/keypath.ts";
import { elementAt } from "./functions/arrays.ts";
import { filterList, jsonAt, jsonPointer, type Sql, share, sqlList, sqlString } from "./sql.ts";
import { firstWhere, fromJson, toElement, toJson } from "./values/convert.ts";
import { NULL, numberLiteral, type Shape, Value } from "./values/value.ts";

/**
 * What the compiler knows of a JSON document. Commands stack their changes on it as patches, and JSON is built only
 * for what is finally read whole, so a query that touches three keys never handles the others.
 */
export type Document = Value | Patch;

/** Gives what lies under some keys of an object, or with none all of it. Asking is what makes a scan read that part. */
export type Base = (keys: readonly string[]) => Value;

interface Patch {
  /** Without one, the entries are all there is. */
  base?: Base;
  removed: ReadonlySet<string>;
  entries: ReadonlyMap<string, Entry>;
  /** Entries that have since been removed. The object that writing them made remains. */
  former?: readonly Entry[];
}

interface Entry {
  /** Right for every row, also where the entry is not written. */
  document: Document;
  /** Where this does not hold, the key stays as the base has it, which may be absent. */
  when?: Sql;
}

export const EMPTY: Document = { removed: new Set(), entries: new Map() };

/** What lies under a key that is known to be missing. */
const NOTHING: Base = () => NULL;

/** The base of an object that can give a top-level key without being read whole. */
export function baseOf(key: (name: string) => Value, whole: () => Value): Base {
  return ([first, ...rest]) => (first === undefined ? whole() : descend(key(first), rest));
}

export function documentOn(base: Base): Patch {
  return { base, removed: new Set(), entries: new Map() };
}

export function readAt(document: Document, keys: Keypath["keys"]): Value {
  const [key, ...rest] = keys;
  if (document instanceof Value) return descend(document, keys);
  if (typeof key !== "string") return descend(build(document), keys);
  return readAt(document.entries.get(key)?.document ?? baseKey(document, key), rest);
}

/** With `when`, the value must equal the old one wherever the condition does not hold. */
export function writeAt(document: Document, keys: readonly string[], value: Document, when?: Sql): Document {
  const [key, ...rest] = keys;
  if (key === undefined) return value;
  const patch = asPatch(document);
  return withEntry(patch, key, {
    document: rest.length === 0 ? value : writeAt(childOf(patch, key), rest, value, when),
    when: when && widened(patch.entries.get(key), () => when),
  });
}

/** Makes a key present, as null where it was missing. */
export function ensureAt(document: Document, keys: readonly string[]): Document {
  return writeAt(document, keys, documentAt(document, keys));
}

export function removeAt(document: Document, [key = "", ...rest]: readonly string[]): Document {
  const patch = asPatch(document);
  if (rest.length > 0) {
    const when = widened(patch.entries.get(key), () => `${baseKey(patch, key)} IS NOT NULL`);
    return withEntry(patch, key, { document: removeAt(childOf(patch, key), rest), when });
  }
  const entries = new Map(patch.entries);
  const former = (patch.former ?? []).concat(entries.get(key) ?? []);
  entries.delete(key);
  return { ...patch, entries, former, removed: new Set([...patch.removed, key]) };
}

/** The keys and values of a document whose keys are all known. */
export function listedEntries(document: Document): [string, Document][] | undefined {
  if (document instanceof Value || (document.base ?? NOTHING) !== NOTHING) return undefined;
  return [...document.entries].map(([key, entry]) => [key, entry.document]);
}

export function isWritten(document: Document, key: string): boolean {
  return !(document instanceof Value) && document.entries.has(key);
}

/** Whether this top-level key still comes straight from `base`. */
export function isUntouched(document: Document, base: Base, key: string): boolean {
  if (document instanceof Value) return false;
  return document.base === base && !document.entries.has(key) && !document.removed.has(key);
}

/** The keys of both objects, the second winning. Where the second is no object, the first as it is. */
export function mergeObjects(under: Value, over: Value): Value {
  const merged = share(toJson(under), (old) =>
    share(
      toJson(over),
      (fresh) =>
        `CASE WHEN starts_with(${fresh}, '{') THEN to_json(map_concat(${asMap(old)}, ${asMap(fresh)})) ELSE ${old} END`,
    ),
  );
  const fields = new Map([...(under.details.fields ?? []), ...(over.details.fields ?? [])]);
  // The second may hold any key with any type, but times are worth the risk: JSON cannot say what they are.
  for (const [key, { type }] of under.details.fields ?? []) {
    if (type !== "timestamp" && type !== "interval" && !over.details.fields?.has(key)) fields.delete(key);
  }
  return new Value("any", merged, { fields });
}

/** The same as `merged`, which is `under` with the keys of `over`, but one key can be read without merging them all. */
export function overlay(under: Document, over: Value, merged: Value): Document {
  const key = (name: string): Value => {
    if (merged.details.fields?.has(name)) return descend(merged, [name]);
    const isOver = `json_exists(${over}, ${jsonPointer([name])})`;
    return firstWhere([isOver], [descend(over, [name])], readAt(under, [name]));
  };
  return documentOn(baseOf(key, () => merged));
}

/** What lies under these keys, with its patches still apart. */
export function documentAt(document: Document, keys: readonly string[]): Document {
  return keys.reduce((outer, key) => childOf(asPatch(outer), key), document);
}

export function asMap(json: Sql): Sql {
  return `try_cast(${json} AS MAP(VARCHAR, JSON))`;
}

function descend(value: Value, keys: Readonly<Keypath["keys"]>): Value {
  const [first] = keys;
  if (first === undefined) return value;
  if (typeof first === "number") return descend(elementAt(value, numberLiteral(first)), keys.slice(1));
  if (value.type !== "any" && value.type !== "object") return NULL;
  const firstIndex = keys.findIndex((key) => typeof key === "number");
  const names = keys.slice(0, firstIndex < 0 ? undefined : firstIndex).map(String);
  const shape = names.reduce<Shape | undefined>((outer, name) => outer?.fields?.get(name), value.shape);
  return descend(fromJson(jsonAt(value.details.raw ?? value.sql, names), shape), keys.slice(names.length));
}

function baseKey({ base, removed }: Patch, key: string, inner: readonly string[] = []): Value {
  return base && !removed.has(key) ? base([key, ...inner]) : NULL;
}

function asPatch(document: Document): Patch {
  return document instanceof Value ? documentOn((keys) => descend(document, keys)) : document;
}

function childOf(patch: Patch, key: string): Document {
  const isMissing = (patch.base ?? NOTHING) === NOTHING || patch.removed.has(key);
  return (
    patch.entries.get(key)?.document ??
    documentOn(isMissing ? NOTHING : (inner) => baseKey(patch, key, inner))
  );
}

/** Where an entry applies once it is written again under this condition. */
function widened(previous: Entry | undefined, condition: () => Sql): Sql | undefined {
  return previous ? previous.when && `${previous.when} OR ${condition()}` : condition();
}

function withEntry(patch: Patch, key: string, entry: Entry): Patch {
  return { ...patch, entries: new Map([...patch.entries, [key, entry]]) };
}

function build({ base, removed, entries, former = [] }: Patch): Value {
  const under = base?.([]);
  if (under && entries.size + removed.size === 0) return under;
  const members = [...entries].map(([key, { document, when }]) => ({
    key,
    when,
    value: readAt(document, []),
  }));
  const fields = new Map([...(under?.details.fields ?? [])].filter(([key]) => !removed.has(key)));
  for (const { key, value } of members) fields.set(key, value.shape);

  const writes = [...members, ...former];
  const conditions = writes.flatMap(({ when }) => when ?? []);
  const isObject = !under || conditions.length < writes.length;
  if (isObject && members.every(({ when }) => !when) && (!under || under.type === "null")) {
    const pairs = members.flatMap(({ key, value }) => [sqlString(key), toJson(value)]);
    return new Value("object", `json_object(${pairs})`, { fields });
  }

  const written = members.map(({ key, value, when }) => {
    const pair = `{'key': ${sqlString(key)}, 'value': ${toElement(value)}}`;
    return when ? `CASE WHEN ${when} THEN ${pair} END` : pair;
  });
  const patched = (old: Sql): Sql => {
    // A merge patch deletes the keys that it sets to null, but over anything but an object it stands as it is.
    const deletions = `json_object(${[...removed].map((key) => `${sqlString(key)}, NULL`)})`;
    const kept = removed.size > 0 ? `json_merge_patch(${share(old, objectOrEmpty)}, ${deletions})` : old;
    if (written.length === 0) return kept;
    const added = `map_from_entries(${filterList(sqlList(written), (pair) => `${pair} IS NOT NULL`)})`;
    return `to_json(map_concat(${asMap(kept)}, ${added}))`;
  };
  if (isObject) return new Value("object", patched(under?.details.raw ?? toJson(under ?? NULL)), { fields });
  const applies = (old: Sql): Sql => [`starts_with(${old}, '{')`, ...conditions].join(" OR ");
  const sql = share(toJson(under), (old) => `CASE WHEN ${applies(old)} THEN ${patched(old)} ELSE ${old} END`);
  return new Value("any", sql, { fields });
}

function objectOrEmpty(json: Sql): Sql {
  return `CASE WHEN starts_with(${json}, '{') THEN ${json} ELSE '{}' END`;
}
