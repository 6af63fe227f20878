import { isObject, type Json, type JsonObject, numberText, toText } from "../../model/json.ts";
import { type Event, findMessage, isSpan, operationOf, serviceOf } from "../../model/row.ts";
import { childLabel } from "../leaves.ts";
import { printable } from "../printable.ts";

/** What a field's name says about it. */
type Role = "time" | "level" | "service" | "span" | "cause" | "plumbing" | "other";

export interface Field {
  name: string;
  /** A space, the printable name and `=`. */
  prefix: string;
  role: Role;
  value: Json;
}

/** What an event says besides its columns. */
export interface EventBody {
  /** A log's message or a span's operation. */
  headline: string | undefined;
  /** A span with the `error` tag. */
  failed: boolean;
  /** The fields that hold an error's text or stack. */
  causes: Field[];
  fields: Field[];
}

const ROLES: readonly [Role, RegExp][] = [
  ["time", /^@?(?:time(?:stamp)?|ts)$/i],
  ["level", /^(?:level|severity|lvl)$/i],
  ["service", /^(?:service|app)(?:\W?name)?$/i],
  [
    "span",
    /^(?:traceID|spanID|parent(?:SpanID|Id)|operationName|duration|startTime(?:Millis)?|process\.(?:serviceName|tags))$/,
  ],
  [
    "cause",
    /(?:^|[.'])(?:(?:err|error|exc|exception|cause)(?:[._]?(?:message|msg|info|text|verbose))?|(?:error_?)?stack(?:_?trace)?|(?:trace|back)(?:back|trace)|status_description|@x)(?:'\])?$/i,
  ],
  [
    "plumbing",
    /^(?:__|(?:resource|scope|kubernetes)[.[]|(?:observedT|t)imeUnixNano$|severity(?:Number|Text)$|flags$|v$|references$)/i,
  ],
];

/** A field's name and role, and those of the fields inside it. Events repeat their keys, so each is worked out once. */
interface Naming {
  key: string;
  name: string;
  prefix: string;
  role: Role;
  children: Map<string, Naming>;
  /** The children that the last object had, in its order. Comparing a key is quicker than looking it up. */
  lastChildren: Naming[];
}

/** Logs that use ids as keys would otherwise fill the memory with names. */
const MAX_REMEMBERED_KEYS = 1000;
const ROOT: Naming = { key: "", name: "", prefix: "", role: "other", children: new Map(), lastChildren: [] };

function namingOf(parent: Naming, key: string): Naming {
  const known = parent.children.get(key);
  if (known) return known;
  const name = childLabel(parent.name, key);
  const role = ROLES.find(([, pattern]) => pattern.test(name))?.[0] ?? "other";
  const naming = { key, name, prefix: ` ${printable(name)}=`, role, children: new Map(), lastChildren: [] };
  if (parent.children.size >= MAX_REMEMBERED_KEYS) parent.children.clear();
  parent.children.set(key, naming);
  return naming;
}

function collectFields(object: JsonObject, parent: Naming, fields: Field[]): Field[] {
  const { lastChildren } = parent;
  let index = 0;
  for (const key in object) {
    let naming = lastChildren[index];
    if (naming?.key !== key) {
      naming = namingOf(parent, key);
      if (index < MAX_REMEMBERED_KEYS) lastChildren[index] = naming;
    }
    index++;
    const value = object[key] ?? null;
    const before = fields.length;
    if (isObject(value)) collectFields(value, naming, fields);
    if (fields.length === before)
      fields.push({ name: naming.name, prefix: naming.prefix, role: naming.role, value });
  }
  return fields;
}

/** Every leaf of a value, named by its path. */
export function fieldsOf(value: Json): Field[] {
  return isObject(value) ? collectFields(value, ROOT, []) : [];
}

/** Leaves out the fields that the event's columns and headline already show. */
export function bodyOf(event: Event): EventBody {
  const { userData, metadata } = event;
  const span = isSpan(event);
  const message = span ? undefined : findMessage(event);
  const messageName = message?.keys.reduce(namingOf, ROOT).name;
  const headline = span ? (operationOf(event) ?? "") : isObject(userData) ? message?.text : toText(userData);
  const body: EventBody = { headline, failed: false, causes: [], fields: [] };
  const holdsPairs = headline?.includes("=");
  for (const field of fieldsOf(userData)) {
    const { name, role, value } = field;
    if (span && name === "tags.error" && String(value) === "true") body.failed = true;
    else if (role === "cause" && typeof value === "string" && value !== "" && name !== messageName) {
      body.causes.push(field);
    } else if (
      name !== messageName &&
      !(holdsPairs && headline?.includes(pairOf(field))) &&
      !(role === "span" && span) &&
      !(role === "time" && metadata.timestamp !== undefined) &&
      !(role === "level" && metadata.severity !== undefined) &&
      !(role === "service" && message && value === serviceOf(event))
    ) {
      body.fields.push(field);
    }
  }
  return body;
}

/** Spans and OpenTelemetry logs keep their own fields one level down. */
const ATTRIBUTE = /^(?:tags|attributes)(?:\.(.+)|\['(.+)'\])$/;

/** The field under a name that takes less room: `http.route` for `tags['http.route']`. */
export function shortened(field: Field): Field {
  const [, plain, bracketed] = ATTRIBUTE.exec(field.name) ?? [];
  return { ...field, name: plain ?? bracketed ?? field.name };
}

const NEEDS_QUOTES = /^$|[\s"=]/;

/** `name=value`, as logfmt writes it. */
export function pairOf({ name, value }: Field): string {
  if (typeof value !== "string") return `${name}=${typeof value === "object" ? toText(value) : value}`;
  return `${name}=${NEEDS_QUOTES.test(value) ? JSON.stringify(value) : value}`;
}

/** Printable ASCII that needs no quotes. */
const PLAIN_WORD = /^[!#-<>-~]+$/;

/** `printable(pairOf(field))` after a space. Most values need neither quotes nor escapes, which one test shows. */
export function spacedPairOf(field: Field): string {
  const { value, prefix } = field;
  if (typeof value === "number") return prefix + numberText(value);
  const isPlain = typeof value === "string" ? PLAIN_WORD.test(value) : typeof value !== "object";
  return isPlain ? prefix + value : ` ${printable(pairOf(field))}`;
}

export function shortPairOf(field: Field): string {
  return pairOf(shortened(field));
}

/** Fewer events than this share their fields by chance. */
const LEAST_EVENTS_TO_SHARE = 3;

/** Finds the fields that every event has with one value, so that they can be said once. */
export class SharedFields {
  private pairs: Set<string> | undefined;

  has(pair: string): boolean {
    return this.pairs?.has(pair) === true;
  }

  /** Adds the next events. Returns the shared fields the first time and whenever they change, and otherwise none. */
  update(bodies: readonly EventBody[]): string[] {
    const lists = bodies.filter(({ fields }) => fields.length > 0).map(({ fields }) => fields);
    if (this.pairs?.size === 0 || (!this.pairs && lists.length < LEAST_EVENTS_TO_SHARE)) return [];
    const known = this.pairs?.size;
    for (const fields of lists) {
      this.pairs = new Set(fields.map(shortPairOf).filter((pair) => this.pairs?.has(pair) ?? true));
      if (this.pairs.size === 0) break;
    }
    return this.pairs?.size === known ? [] : [...(this.pairs ?? [])];
  }
}
