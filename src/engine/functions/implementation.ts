import type { Operand, Sql } from "../sql.ts";
import type { Value } from "../values/value.ts";

/**
 * Receives its arguments already in the types of the catalogue's signature, with undefined for one left out. Plain
 * SQL that it returns has the signature's result type. It must give NULL, never an error, for any data.
 */
export type Implementation = (...args: Value[]) => Sql | Value;

export type Implementations<Catalogue> = Record<keyof Catalogue, Implementation>;

/** A number where DuckDB wants a count or a position. */
export function whole(number: Operand): Sql {
  return `try_cast(trunc(${number}) AS INTEGER)`;
}
