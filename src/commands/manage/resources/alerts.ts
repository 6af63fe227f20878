import { CxError } from "../../../model/errors.ts";
import { isObject, type Json, toText } from "../../../model/json.ts";
import { DAY, describeRange, formatInstant } from "../../../model/time.ts";
import type { TokenPaging } from "../../../providers/managing.ts";
import { segment } from "../../../providers/service.ts";
import { closedRange } from "../../query/time-range.ts";
import { crud } from "../crud.ts";
import { IDS, idList, period } from "../flags.ts";
import {
  ID,
  listing,
  type Operation,
  type Plan,
  type Resource,
  type Rows,
  read,
  same,
  write,
} from "../operation.ts";
import { at } from "../shape.ts";

const PAGINATION: TokenPaging = {
  by: "token",
  parameter: "pagination.pageToken",
  next: "pagination.nextPageToken",
  total: "pagination.totalSize",
};
const EVENTS_PER_PAGE = 100;

const properties = (...keys: string[]): string[] => keys.map((key) => `alertDefProperties.${key}`);

const ALERTS: Rows = {
  noun: "alerts",
  key: "alertDefs",
  paging: PAGINATION,
  fields: same(
    "id",
    ...properties("name", "description", "type", "priority", "enabled"),
    "status",
    "createdTime",
    "updatedTime",
    "lastTriggeredTime",
  ),
  columns: { ...same("id", "name", "type", "priority", "enabled", "status"), updated: "updated_time" },
};

/** There is no route for this: the alert is fetched, and put back with one field changed. */
function switching(summary: string, enabled: boolean): Operation {
  return write("PUT ~", summary, {
    args: ID,
    plan: ({ args: { id } }) => ({
      async complete(request, account) {
        const reply = await account.lookUp({ method: "GET", path: `${request.path}/${segment(id)}` });
        const current =
          reply === undefined
            ? { "...": "<the rest, from the request above>" }
            : at(reply, "alertDef.alertDefProperties");
        if (!isObject(current))
          throw new CxError(`the service sent no definition of alert '${id}'; nothing was changed`);
        return { ...request, json: { id, alertDefProperties: { ...current, enabled } } };
      },
    }),
  });
}

export const alerts: Resource[] = [
  {
    name: "alerts",
    summary: "Manage alerts",
    base: "/alerts/alerts/v3",
    operations: {
      ...crud({
        one: "an alert",
        rows: ALERTS,
        item: "alertDef",
        create: {
          drop: ["id", "alertVersionId", "status", "createdTime", "updatedTime", "lastTriggeredTime"],
          needs: ["alertDefProperties"],
        },
      }),
      list: listing("GET ~", ALERTS, {
        args: {
          name: { type: "string", placeholder: "TEXT", help: "Only names that contain this, in any case" },
        },
        example: "--name checkout",
        plan({ args: { name } }) {
          if (name === undefined) return {};
          const matches = (alert: Json): boolean =>
            toText(at(alert, "alertDefProperties.name") ?? "")
              .toLowerCase()
              .includes(name.toLowerCase());
          return { rows: { refine: (page) => page.filter(matches) }, searched: `names containing '${name}'` };
        },
      }),
      get: read("GET ~/{id}", "Show an alert", {
        description: "The id may also be that of one version of the alert, as events give it.",
        fallback: "GET ~/version-ids/{id}",
        item: "alertDef",
        headline: same("id", ...properties("name", "type", "priority", "enabled"), "status"),
      }),
      enable: switching("Enable an alert", true),
      disable: switching("Disable an alert", false),
      events: listing(
        "GET /alerts/events/v3",
        {
          noun: "alert events",
          key: "events",
          paging: PAGINATION,
          columns: {
            time: "cxEventTimestamp",
            type: "cxEventType",
            key: "cxEventKey",
            labels: "cxEventLabels",
          },
        },
        {
          args: {
            alertVersionId: { ...IDS, required: false, help: "Only events of these alert versions" },
            ...period("24h"),
          },
          example: "--start now-6h",
          plan({ args, now }): Plan {
            const range = closedRange(args, now, DAY);
            const timestamp = { from: formatInstant(range.start), to: formatInstant(range.end) };
            const pagination = { pageSize: EVENTS_PER_PAGE };
            const searched = describeRange(range);
            if (args.alertVersionId.length === 0)
              return { searched, query: { filter: { timestamp }, pagination } };
            const ids = idList(args.alertVersionId, "--alert-version-id");
            return {
              searched,
              route: "GET ~/all/events",
              query: { alert_ids: ids, timestamp_range: timestamp, pagination },
            };
          },
        },
      ),
      "event-stats": read("GET /v3/alert-event-stats", "Count alert events", {
        rows: {
          noun: "alert statistics",
          key: "eventsStats",
          columns: { id: "id", events: "count", triggered: "triggeredCount", resolved: "resolvedCount" },
        },
      }),
    },
  },
  {
    name: "alerts suppression-rules",
    summary: "Manage the rules that silence alerts",
    base: "/alerts/suppression-rules/v1",
    operations: crud({
      one: "a suppression rule",
      rows: {
        noun: "suppression rules",
        key: "alertSchedulerRules",
        within: "alertSchedulerRule",
        paging: { by: "token", parameter: "next_page_token", next: "nextPageToken" },
        // A rule's `id` names one version of it. The routes take this one.
        fields: { id: "uniqueIdentifier", ...same("name", "description", "enabled", "updatedAt") },
      },
      item: "alertSchedulerRule",
      create: {
        into: "alertSchedulerRule",
        drop: ["createdAt", "updatedAt"],
        assigned: ["id", "uniqueIdentifier"],
        needs: ["alertSchedulerRule.name"],
      },
      update: { route: "PUT ~", needs: ["alertSchedulerRule.uniqueIdentifier"] },
    }),
  },
];
