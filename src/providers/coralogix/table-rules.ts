import { GENERAL_RULES, type TableRules } from "../../formats/table/rules.ts";
import { getKey, type Json } from "../../model/json.ts";
import { MIB } from "../../model/size.ts";

/** The limits in an account's enrichment settings, and Coralogix's defaults for any that they lack. */
export function coralogixRules(settings?: Json): TableRules {
  const limit = (key: string, standard: number): number => Number(getKey(settings, key)) || standard;
  return {
    ...GENERAL_RULES,
    store: "Coralogix",
    name: { pattern: /^\w{1,255}$/, inWords: "up to 255 letters, digits and underscores" },
    maxDescription: 255,
    maxBytes: Math.min(GENERAL_RULES.maxBytes, limit("sizeLimitBytes", 20 * MIB)),
    maxRows: Math.min(GENERAL_RULES.maxRows, limit("rowLimit", 150_000)),
    minColumns: 2,
    queryOnly: {
      rows: limit("queryOnlyRowLimit", 10_000),
      bytes: limit("queryOnlySizeLimitBytes", 512 * 1024),
    },
  };
}
