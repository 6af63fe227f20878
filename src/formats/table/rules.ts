import { groupDigits } from "../../model/plural.ts";

/** What a store accepts. */
export interface TableRules {
  /** Completes "… allows": `Datadog`. */
  store: string;
  name: { pattern: RegExp; inWords: string };
  maxDescription?: number;
  maxBytes: number;
  maxRows: number;
  minColumns: number;
  maxColumns: number;
  /** Past either, the store takes the table for queries but does not enrich logs with it as they arrive. */
  queryOnly?: { rows: number; bytes: number };
  /** For a store that restricts column names: how it spells a header, and what the result must be. */
  columnNames?: { spell(header: string): string; pattern: RegExp; inWords: string };
  /** The stored table takes its rows from this place, and so from no upload. */
  syncedFrom?: string;
  /** What a new file cannot change about the stored table: its key, its columns and which hold 32-bit integers. */
  keptKey?: string;
  keptColumns?: readonly string[];
  integerColumns?: readonly string[];
}

/** The limits of cx itself, which no store's exceed. They keep the index of keys within bounded memory. */
export const GENERAL_RULES: TableRules = {
  store: "cx",
  name: { pattern: /^\w{1,200}$/, inWords: "up to 200 letters, digits and underscores" },
  maxBytes: 200_000_000,
  maxRows: 10_000_000,
  minColumns: 1,
  maxColumns: 1000,
};

export function describeByteLimit({ store, maxBytes }: Pick<TableRules, "store" | "maxBytes">): string {
  return `${store} allows ${groupDigits(maxBytes)} bytes`;
}
