import type { Outcome } from "../../model/answer.ts";
import { CxError } from "../../model/errors.ts";
import { getKey, type Json, type JsonObject, stringifyJson, toText } from "../../model/json.ts";
import { valueAt } from "../../model/keypath.ts";
import type { TokenPaging } from "../managing.ts";

/** Fetches the page that these query parameters select. */
export type PageReader = (position: JsonObject) => Promise<{ reply: Json; rows: Json[] }>;

interface Listing {
  read: PageReader;
  /** The caller's own parameters, which may choose a page. */
  query: JsonObject;
  onePage: boolean;
  outcome: Outcome;
}

const DEFAULT_PAGE_SIZE = 200;

export async function* tokenPages(
  { read, onePage, outcome }: Listing,
  { parameter, next, total }: TokenPaging,
): AsyncIterable<Json[]> {
  const followed = new Set<string>();
  let position: JsonObject = {};
  let previous = "";
  for (;;) {
    const { reply, rows } = await read(position);
    // A numeric token is 0 on the last page.
    const token = toText(valueAt(reply, next.split(".")) || "");
    const page = stringifyJson(rows);
    if (rows.length > 0 && page === previous) throw repeating();
    const count = total === undefined ? 0 : Number(valueAt(reply, total.split(".")) ?? 0);
    if (count > 0) outcome.total = count;
    yield rows;
    if (!token) return;
    if (onePage) return morePages(outcome, "--page-token", token);
    if (followed.has(token)) throw repeating();
    followed.add(token);
    [position, previous] = [{ [parameter]: token }, page];
  }
}

/**
 * The API's description does not say whether `page_offset` counts pages or rows. Offset 1 tells: it repeats rows of
 * the first page only if it counts rows.
 */
export async function* offsetPages({ read, query, onePage, outcome }: Listing): AsyncIterable<Json[]> {
  const size = Number(query.page_size ?? DEFAULT_PAGE_SIZE);
  const seen = new Set<string>();
  const identity = (row: Json): string => toText(getKey(row, "id") ?? row);
  let offset = Number(query.page_offset ?? 0);
  let countsRows = false;
  for (;;) {
    const { rows } = await read({ page_size: size, page_offset: offset });
    const unseen = rows.filter((row) => !seen.has(identity(row)));
    for (const row of unseen) seen.add(identity(row));
    yield unseen;
    if (rows.length < size) return;
    if (onePage) return morePages(outcome, "--page-offset");
    if (unseen.length === 0) throw repeating();
    countsRows ||= offset === 1 && unseen.length === 1;
    offset += countsRows ? rows.length : 1;
  }
}

function morePages(outcome: Outcome, flag: string, cursor?: string): void {
  outcome.hasMore = true;
  outcome.cursor = cursor;
  outcome.hint = cursor
    ? `there are more pages; continue with ${flag} ${cursor}`
    : `this page is full, so there may be more; raise ${flag}, or drop the --page flags for all`;
}

function repeating(): CxError {
  return new CxError("the service repeats a page instead of sending the next, so the list may be incomplete");
}
