import { HttpError } from "../../http/failures.ts";
import { CxError, UsageError } from "../../model/errors.ts";
import { getKey, type Json, stringifyJson, toText } from "../../model/json.ts";
import { document, type Result } from "../../model/result.ts";
import { printable } from "../../output/printable.ts";
import { objectView, writeView } from "../../output/views/managed.ts";
import type { Member } from "../../providers/capability.ts";
import { type Management, type ManagementRequest, managing, OWN_TEAM } from "../../providers/managing.ts";
import { segment } from "../../providers/service.ts";
import type { AnyValues } from "../arguments.ts";
import { type Change, change } from "../command.ts";
import type { Context } from "../context.ts";
import { actionOf, nameIn } from "./action.ts";
import { readBodyFile } from "./body-file.ts";
import { listed } from "./listing.ts";
import { type Input, type Operation, type Plan, pathOf, type Resource, type Route } from "./operation.ts";
import { repliesOf } from "./replies.ts";
import { at, bodyOf, isBlank } from "./shape.ts";

/** One invocation, checked and ready to send. */
interface Job {
  operation: Operation;
  plan: Plan;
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
  const request = requestOf(plan.route ?? operation.route);
  const accounts = await context.providers(managing);
  if (operation.rows) {
    const result = listed(accounts, request, { ...operation.rows, ...plan.rows }, args);
    result.answer.outcome.searched = plan.searched;
    if (plan.warning) result.answer.outcome.warnings.push(plan.warning);
    return result;
  }
  const fallback = operation.fallback && requestOf(operation.fallback);
  const job: Job = { operation, plan, request, fallback, accounts };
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

/** `action` is given for a write. */
async function answered(job: Job, action?: string): Promise<Result> {
  const { operation, plan } = job;
  const { value, replies, outcome } = await repliesOf(job.accounts, (account) => send(job, account));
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
