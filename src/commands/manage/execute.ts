import { HttpError } from "../../http/failures.ts";
import type { Answer } from "../../model/answer.ts";
import { CxError, UsageError } from "../../model/errors.ts";
import { getKey, type Json, stringifyJson, toText } from "../../model/json.ts";
import { document, list, type Result } from "../../model/result.ts";
import { printable } from "../../output/printable.ts";
import { objectView, rowsView, writeView } from "../../output/views/managed.ts";
import type { Member } from "../../providers/capability.ts";
import { fanOut, tagJson } from "../../providers/fan-out.ts";
import { type Management, type ManagementRequest, managing, OWN_TEAM } from "../../providers/managing.ts";
import { segment } from "../../providers/service.ts";
import type { AnyValues } from "../arguments.ts";
import { type Change, change } from "../command.ts";
import type { Context } from "../context.ts";
import { actionOf, nameIn } from "./action.ts";
import { readBodyFile } from "./body-file.ts";
import {
  type Input,
  type Operation,
  type Plan,
  pathOf,
  type Resource,
  type Route,
  type Rows,
} from "./operation.ts";
import { askEach } from "./replies.ts";
import { at, bodyOf, isBlank } from "./shape.ts";

/** One invocation, checked and ready to send. */
interface Job {
  operation: Operation;
  plan: Plan;
  args: AnyValues;
  request: ManagementRequest;
  fallback: ManagementRequest | undefined;
  accounts: Member<Management>[];
}

/** Runs any operation of any resource. Whatever is wrong with the input is found before the first request. */
export async function execute(
  operation: Operation,
  resource: Resource,
  args: AnyValues,
  context: Context,
): Promise<Result | Change> {
  if (typeof args.id === "string") segment(args.id);
  const input = await inputOf(operation, args, context);
  const plan = operation.plan?.(input) ?? {};
  const json = plan.json === undefined && args.fromFile !== undefined ? input.body : (plan.json ?? undefined);
  const requestOf = (route: Route): ManagementRequest => {
    const { method, path } = pathOf(route, resource);
    return { method, path: withIds(path, args), query: plan.query, json, effect: operation.effect };
  };
  const job: Job = {
    operation,
    plan,
    args,
    request: requestOf(plan.route ?? operation.route),
    fallback: operation.fallback && requestOf(operation.fallback),
    accounts: await context.providers(managing),
  };
  if (operation.rows) return listed(job, { ...operation.rows, ...plan.rows });
  if (operation.effect === "read") return answered(job);
  const action =
    plan.action ?? actionOf(operation.summary, typeof args.id === "string" ? args.id : nameIn(json));
  return change({ action: printable(action), apply: () => answered(job, action) });
}

async function inputOf(
  { file: shape }: Operation,
  args: AnyValues,
  context: Context,
): Promise<Input<AnyValues>> {
  const now = context.now();
  if (!shape || typeof args.fromFile !== "string") return { args, now, file: null, body: {} };
  const { name, value } = await readBodyFile(args.fromFile, context);
  const body = bodyOf(value, shape, name);
  if (isBlank(value) || isBlank(body)) throw new UsageError(`${name} holds nothing to send`);
  return { args, now, file: value, body };
}

function withIds(path: string, args: AnyValues): string {
  return path.replace(/\{(\w+)\}/g, (whole, name: string) =>
    whole === OWN_TEAM ? whole : segment(String(args[name])),
  );
}

function listed({ plan, args, request, accounts }: Job, rows: Rows): Result {
  const limit = typeof args.limit === "number" ? args.limit : Number.POSITIVE_INFINITY;
  const fields = args.full ? undefined : rows.fields;
  const present = (row: Json): Json => {
    const item = rows.within === undefined ? row : (getKey(row, rows.within) ?? row);
    if (!fields) return item;
    return Object.fromEntries(Object.entries(fields).map(([name, path]) => [name, at(item, path) ?? null]));
  };
  const each = (account: Management): Answer<Json> => {
    const { batches, outcome } = account.rows(request, rows);
    async function* limited(): AsyncIterable<Json[]> {
      let count = 0;
      for await (const page of batches) {
        const batch = rows.refine ? await rows.refine([...page]) : page;
        // The service's total counts what was there before the refining.
        if (rows.refine) outcome.total = undefined;
        yield batch.slice(0, limit - count).map(present);
        count += batch.length;
        if (count <= limit) continue;
        outcome.hasMore = true;
        outcome.hint = "there are more; raise --limit, or leave it out for all";
        return;
      }
      if (!rows.onePage) outcome.total = count;
    }
    return { batches: limited(), outcome };
  };
  const answer = judged(fanOut(accounts, each, tagJson), rows);
  if (plan.warning) answer.outcome.warnings.push(plan.warning);
  answer.outcome.searched = plan.searched;
  const columns =
    rows.columns ?? (fields && Object.fromEntries(Object.keys(fields).map((name) => [name, name])));
  const text = args.full ? objectView() : columns && rowsView(columns);
  return list(answer, { noun: rows.noun, text, limited: args.limit !== undefined });
}

function judged(answer: Answer<Json>, { judge }: Rows): Answer<Json> {
  if (!judge) return answer;
  async function* batches(): AsyncIterable<readonly Json[]> {
    const all: Json[] = [];
    for await (const batch of answer.batches) {
      all.push(...batch);
      yield batch;
    }
    const fault = judge?.(all);
    if (fault) answer.outcome.verdict = new CxError(fault);
  }
  return { batches: batches(), outcome: answer.outcome };
}

/** `action` is given for a write. */
async function answered(job: Job, action?: string): Promise<Result> {
  const { operation, plan } = job;
  const { value, replies, outcome } = await askEach(job.accounts, (account) => send(job, account));
  if (plan.warning) outcome.warnings.push(plan.warning);
  const failures = replies.flatMap((reply) => failureIn(reply, operation));
  if (failures.length > 0) outcome.verdict = new CxError(failures.join("\n"));
  const text =
    action === undefined || operation.showsReply || failures.length > 0
      ? objectView(operation.item, operation.headline)
      : writeView(action);
  return document(value, { outcome, text, rows: () => replies });
}

async function send({ operation, plan, request, fallback }: Job, account: Management): Promise<Json> {
  const isMissing = (error: unknown): boolean => error instanceof HttpError && error.status === 404;
  const reply = await account.send((await plan.complete?.(request, account)) ?? request).catch((error) => {
    if (!fallback || !isMissing(error)) throw error;
    // The second route refuses an id of the wrong form, which says less than the first answer did.
    return account.send(fallback).catch((second) => {
      throw second instanceof HttpError && second.status < 500 ? error : second;
    });
  });
  if (operation.searches && isBlank(getKey(reply, operation.item ?? "")))
    throw new CxError("nothing has that id");
  // In `agents` output an empty object is a blank line, which would not say that anything happened.
  return isBlank(reply) && (request.effect === "write" || request.method !== "GET") ? { ok: true } : reply;
}

function failureIn(reply: Json, { failure }: Operation): string[] {
  const found = failure === undefined ? undefined : at(reply, failure);
  if (found === undefined || found === null || (Array.isArray(found) && found.length === 0)) return [];
  const profile = getKey(reply, "_profile");
  const words = ["displayMessage", "errorMessage", "message"].map((key) => getKey(found, key)).find(Boolean);
  const where = profile === undefined ? "" : `profile '${toText(profile)}': `;
  return [`${where}the service reports a failure: ${words ? toText(words) : stringifyJson(found)}`];
}
