import type { Json, JsonObject } from "../../model/json.ts";
import type { Instant } from "../../model/time.ts";
import type { Collection, Management, ManagementRequest } from "../../providers/managing.ts";
import type { AnyValues, Arguments, Values } from "../arguments.ts";
import type { Shape } from "./shape.ts";

/** `~` is the resource's base path. `{name}` is the argument of that name; `{id}` declares itself. */
export type Route = `${"GET" | "POST" | "PUT" | "PATCH" | "DELETE"} ${"~" | "/"}${string}`;

/** Names for values in a row, and the dotted path of each. */
export type Fields = Readonly<Record<string, string>>;

/** A reply that is a list. */
export interface Rows extends Collection {
  /** In the plural: "No alerts found." */
  noun: string;
  /** Each row is wrapped in this key. */
  within?: string;
  /** What a row is trimmed to, unless `--full` is given. Without it rows stay whole. */
  fields?: Fields;
  /** The text table, by paths into the row as printed. Every field by default. */
  columns?: Fields;
  /** Work that the service leaves to the client, such as a filter. It sees a page at a time. */
  refine?(rows: readonly Json[]): Json[] | Promise<Json[]>;
  /** Why these rows mean that the command failed, if they do. */
  judge?(rows: readonly Json[]): string | undefined;
}

export interface Input<V> {
  args: V;
  /** `--from-file` as it was written, and in the operation's shape. Null and empty where there is none. */
  file: Json;
  body: JsonObject;
  now: Instant;
}

/** What one invocation asks for, where the arguments and the route do not already say it. */
export interface Plan {
  route?: Route;
  query?: JsonObject;
  /** Replaces the file as the request's body; null sends none. */
  json?: Json;
  rows?: Partial<Rows>;
  /** Completes "Do you want to …?". By default it is made from the summary. */
  action?: string;
  /** What a list covers, for when it is empty. */
  searched?: string;
  warning?: string | undefined;
  /** Finishes the request with what has to be looked up in each account. */
  complete?(request: ManagementRequest, account: Management): Promise<ManagementRequest>;
}

export interface Operation<A extends Arguments = Arguments, V = AnyValues> {
  route: Route;
  /** A write's summary starts with its verb, and ends with its object: "Delete an alert". */
  summary: string;
  description?: string;
  /** What follows the command's name in its example, where the required arguments make a poor one. */
  example?: string;
  effect: "read" | "write";
  unconfirmed?: boolean;
  args?: A;
  /** It takes `--from-file`, and reads it in this shape. */
  file?: Shape;
  /** The file is one of two ways to give its input, so stdin is not the default. */
  fileOptional?: boolean;
  /** Checks the input and says what to send. Nothing has been sent or approved yet. */
  plan?(input: Input<V>): Plan;
  /** Tried when the route answers 404. */
  fallback?: Route;
  rows?: Rows;
  /** Where a reply holds the one object that was asked for. */
  item?: string;
  /** The route searches for the item, so it answers an unknown id with nothing instead of 404. */
  searches?: boolean;
  /** A line about that object, shown above it on a terminal. */
  headline?: Fields;
  /** Where a successful HTTP reply says that the operation failed. */
  failure?: string;
  /** The reply to this write says more than that it worked, so text output shows it. */
  showsReply?: boolean;
}

/** A word of the command line, and the operations under it. */
export interface Resource {
  name: string;
  summary: string;
  aliases?: readonly string[];
  base?: string;
  /** Keyed by the command's last word. */
  operations?: Readonly<Record<string, Operation>>;
}

export const ID = {
  id: { type: "string", positional: true, required: true, help: "Its id" },
} as const satisfies Arguments;

export type Details<A extends Arguments> = Omit<
  Operation<A, Values<A> & { id: string }>,
  "route" | "summary" | "effect"
>;

type Define = <const A extends Arguments = Record<never, never>>(
  route: Route,
  summary: string,
  details?: Details<A>,
) => Operation;

function definer(basics: Pick<Operation, "effect" | "unconfirmed">): Define {
  // As in defineCommand, the parser builds the values from the declared arguments.
  return (route, summary, details) => ({ route, summary, ...basics, ...details }) as Operation;
}

export const read = definer({ effect: "read" });
export const write = definer({ effect: "write" });
/** A write that the vendor's CLI runs without `--yes`. */
export const unconfirmedWrite = definer({ effect: "write", unconfirmed: true });

export function listing<const A extends Arguments = Record<never, never>>(
  route: Route,
  rows: Rows,
  details?: Details<A>,
): Operation {
  return read(route, `List ${rows.noun}`, { rows, ...details });
}

/** Fields that are named as the service names them, in snake case: `same("id", "createdAt")`. */
export function same(...paths: string[]): Fields {
  const name = (path: string): string =>
    path.replace(/^.*\./, "").replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
  return Object.fromEntries(paths.map((path) => [name(path), path]));
}

export function pathOf(route: Route, { base = "" }: Resource): { method: string; path: string } {
  const [method = "", path = ""] = route.split(" ");
  return { method, path: path.replace("~", base) };
}
