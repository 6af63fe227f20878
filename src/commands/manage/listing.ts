import { type Answer, mapAnswer } from "../../model/answer.ts";
import { CxError } from "../../model/errors.ts";
import { getKey, type Json } from "../../model/json.ts";
import { type ListResult, list } from "../../model/result.ts";
import { objectView, rowsView } from "../../output/views/managed.ts";
import type { Member } from "../../providers/capability.ts";
import { fanOut, tagJson } from "../../providers/fan-out.ts";
import type { Management, ManagementRequest } from "../../providers/managing.ts";
import type { AnyValues } from "../arguments.ts";
import type { Fields, Rows } from "./operation.ts";
import { at } from "./shape.ts";

/** The rows of every account, as `--limit` and `--full` ask for them. */
export function listed(
  accounts: readonly Member<Management>[],
  request: ManagementRequest,
  rows: Rows,
  { limit, full }: AnyValues,
): ListResult {
  const fields = full ? undefined : rows.fields;
  const most = typeof limit === "number" ? limit : Number.POSITIVE_INFINITY;
  const each = (account: Management): Answer<Json> => {
    const answer = limited(account.rows(request, rows), most, rows, accounts.length === 1 && !rows.refine);
    return mapAnswer(answer, (row) => trimmed(row, rows.within, fields));
  };
  const columns =
    rows.columns ?? (fields && Object.fromEntries(Object.keys(fields).map((name) => [name, name])));
  return list(judged(fanOut(accounts, each, tagJson), rows), {
    noun: rows.noun,
    text: full ? objectView() : columns && rowsView(columns),
    limited: limit !== undefined,
  });
}

/** `totalHolds` is false where the service's count is not the answer's: it ignores a filter, and other profiles. */
function limited(
  { batches, outcome }: Answer<Json>,
  limit: number,
  { refine, onePage }: Rows,
  totalHolds: boolean,
): Answer<Json> {
  async function* first(): AsyncIterable<readonly Json[]> {
    let room = limit;
    for await (const page of batches) {
      if (!totalHolds) outcome.total = undefined;
      const batch = refine ? await refine(page) : page;
      yield batch.slice(0, room);
      room -= batch.length;
      if (room >= 0) continue;
      outcome.hasMore = true;
      outcome.hint = "there are more; raise --limit, or leave it out for all";
      return;
    }
    // Every row was seen, so their number is the total, whatever the service said on the way.
    if (!onePage) outcome.total = undefined;
  }
  return { batches: first(), outcome };
}

function trimmed(row: Json, within: string | undefined, fields: Fields | undefined): Json {
  const item = within === undefined ? row : (getKey(row, within) ?? row);
  if (!fields) return item;
  return Object.fromEntries(Object.entries(fields).map(([name, path]) => [name, at(item, path) ?? null]));
}

function judged(answer: Answer<Json>, { judge }: Rows): Answer<Json> {
  if (!judge) return answer;
  async function* batches(): AsyncIterable<readonly Json[]> {
    let all: Json[] = [];
    for await (const batch of answer.batches) {
      all = all.concat(batch);
      yield batch;
    }
    const fault = judge?.(all);
    if (fault) answer.outcome.verdict = new CxError(fault);
  }
  return { batches: batches(), outcome: answer.outcome };
}
