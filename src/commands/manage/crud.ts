import { ID, listing, type Operation, type Route, type Rows, read, write } from "./operation.ts";
import type { Shape } from "./shape.ts";

type Verb = "list" | "get" | "create" | "update" | "delete";

interface Crud {
  /** With its article: "an alert". */
  one: string;
  rows: Rows;
  /** The key that `get` wraps the object in, if any. */
  item?: string;
  /** The file's shape for `create`, and what differs for `update`. `from` is `item` unless given. */
  create?: Shape;
  /** `id` is the key of the body that takes the id from the command line, where the route has no place for it. */
  update?: Shape & { route: Route; id?: string };
  /** Those that differ from the usual ones. */
  routes?: Partial<Record<Exclude<Verb, "update">, Route>>;
}

/** The operations that most resources have. `update` is among them only if it is described. */
export function crud({ one, rows, item, create, update, routes }: Crud): Record<string, Operation> {
  const shape: Shape = { from: item, ...create };
  return {
    list: listing(routes?.list ?? "GET ~", rows),
    get: read(routes?.get ?? "GET ~/{id}", `Show ${one}`, { item, headline: rows.fields }),
    create: write(routes?.create ?? "POST ~", `Create ${one}`, { file: shape }),
    ...(update && { update: updating(one, { ...shape, assigned: [], ...update }) }),
    delete: write(routes?.delete ?? "DELETE ~/{id}", `Delete ${one}`),
  };
}

function updating(one: string, { route, id, ...file }: NonNullable<Crud["update"]>): Operation {
  if (id === undefined) return write(route, `Update ${one}`, { file });
  return write(route, `Update ${one}`, {
    file,
    args: ID,
    plan: ({ args, body }) => ({ json: { ...body, [id]: args.id } }),
  });
}
