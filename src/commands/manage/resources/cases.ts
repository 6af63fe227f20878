import { UsageError } from "../../../model/errors.ts";
import { compact } from "../../../model/json.ts";
import { exactlyOne } from "../../exactly-one.ts";
import { enumerated, filled, IDS, idList } from "../flags.ts";
import { listing, type Resource, read, same, unconfirmedWrite, write } from "../operation.ts";

function unpublished(flag: string, given: boolean): string | undefined {
  return given ? `${flag} was sent, but is not in the published API; the service may ignore it` : undefined;
}

export const cases: Resource[] = [
  {
    name: "cases",
    summary: "Triage cases",
    base: "/cases",
    operations: {
      get: read("GET ~/cases/v1/{id}", "Show a case", {
        example: "CASE-123",
        item: "case",
        headline: { id: "readableId", ...same("title", "status", "priority", "createTime") },
      }),
      update: unconfirmedWrite("PUT ~/cases/v1/{id}", "Update a case", {
        args: {
          title: { type: "string", help: "New title" },
          description: { type: "string", placeholder: "TEXT", help: "New description" },
          resolutionReason: { type: "string", help: "New reason for its resolution" },
        },
        example: "CASE-123 --title 'Checkout is slow'",
        plan({ args: { title, description, resolutionReason } }) {
          const json = compact({ title, description, resolutionReason });
          if (Object.keys(json).length === 0)
            throw new UsageError("give --title, --description or --resolution-reason");
          return { json, warning: unpublished("--description", description !== undefined) };
        },
      }),
      comment: unconfirmedWrite("POST ~/cases/v1/{id}/comments", "Comment on a case", {
        args: { text: { type: "string", required: true, help: "The comment" } },
        example: "CASE-123 --text 'Rolled back'",
        plan: ({ args }) => ({ json: { text: filled(args.text, "--text") } }),
      }),
      assign: unconfirmedWrite("POST ~/assigned/v1/{id}", "Assign a case", {
        args: { user: { type: "string", required: true, help: "A teammate's email address or user id" } },
        plan: ({ args: { id, user } }) => ({
          action: `assign case '${id}' to ${filled(user, "--user")}`,
          complete: async (request, account) => ({
            ...request,
            json: { assignee: { userId: user.includes("@") ? await account.userIdOf(user) : user } },
          }),
        }),
      }),
      unassign: unconfirmedWrite("DELETE ~/assigned/v1/{id}", "Unassign a case"),
      acknowledge: unconfirmedWrite("PUT ~/acknowledged/v1/{id}", "Acknowledge a case"),
      unacknowledge: unconfirmedWrite("DELETE ~/acknowledged/v1/{id}", "Unacknowledge a case"),
      resolve: write("PUT ~/resolved/v1/{id}", "Resolve a case", {
        args: {
          reason: { type: "string", placeholder: "TEXT", help: "Why it is resolved" },
          noReason: { type: "boolean", help: "Resolve it without a reason" },
        },
        example: "CASE-123 --reason 'Rolled back'",
        plan({ args: { reason, noReason } }) {
          exactlyOne({ "--reason": reason !== undefined, "--no-reason": noReason });
          return { json: compact({ reason: reason === undefined ? undefined : filled(reason, "--reason") }) };
        },
      }),
      close: unconfirmedWrite("POST ~/closed/v1/{id}", "Close a case"),
      "set-priority": unconfirmedWrite("PUT ~/priority-override/v1/{id}", "Set the priority of a case", {
        args: {
          priority: {
            ...enumerated("CASE_PRIORITY_", ["P1", "P2", "P3", "P4", "P5"]),
            required: true,
            help: "Priority",
          },
        },
        example: "CASE-123 --priority P2",
        plan: ({ args }) => ({ json: { priority: `CASE_PRIORITY_${args.priority}` } }),
      }),
      "clear-priority": unconfirmedWrite(
        "DELETE ~/priority-override/v1/{id}",
        "Restore the priority of a case",
      ),
      notifications: read("POST ~/notifications/v1/deliveries", "Show the notifications sent for cases", {
        args: { id: { ...IDS, positional: true } },
        plan: ({ args }) => ({ json: { caseIds: idList(args.id, "ID") } }),
      }),
    },
  },
  {
    name: "cases events",
    summary: "Read the timeline of a case",
    base: "/cases",
    operations: {
      list: listing(
        "GET ~/cases/v1/{id}/events",
        {
          noun: "case events",
          key: "events",
          columns: { id: "eventId", time: "eventTime", event: "eventData", actor: "actor" },
        },
        {
          args: { includeChildrenEvents: { type: "boolean", help: "Also the events of its child cases" } },
          example: "CASE-123",
          plan: ({ args: { includeChildrenEvents } }) => ({
            query: compact({ include_children_events: includeChildrenEvents || undefined }),
            warning: unpublished("--include-children-events", includeChildrenEvents),
          }),
        },
      ),
      get: read("GET ~/events/v1/{id}", "Show a case event"),
    },
  },
];
