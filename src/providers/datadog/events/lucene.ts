import type { LuceneQuery } from "../../../dataprime/lucene.ts";
import { all, any, holding, type Search, term } from "../search-syntax.ts";
import { attribute } from "./signal.ts";

/** A log search that finds at least what a Lucene query does. Lucene matches words, so none is exact. */
export function luceneSearch(query: LuceneQuery): Search {
  if (query.kind === "and") return all(query.operands.map(luceneSearch));
  if (query.kind === "or") return any(query.operands.map(luceneSearch));
  if (!("span" in query) || query.field?.name.startsWith("coralogix.")) return true;
  const name = query.field?.name.replace(/\.(?:keyword|numeric)$/, "");
  const field = name === "message" ? undefined : attribute(name?.split(".") ?? []);
  const present = field ? term(field.facet, "*") : true;
  // An address or a block of them is matched by value, not by its spelling.
  if (query.kind !== "term" || /^[\da-f:.]+\/\d+$/i.test(query.text)) return present;
  if (field && /^\d+$/.test(query.text))
    return any([term(field.facet, query.text), term(field.facet, `*${query.text}*`)]);
  const words = holding(query.text, name !== "message");
  return words === true ? present : words;
}
