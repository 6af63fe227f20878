import { randomUUID } from "node:crypto";
import { compact, getKey, type JsonObject } from "../../../model/json.ts";
import { plural } from "../../../model/plural.ts";
import { exactlyOne } from "../../exactly-one.ts";
import { crud } from "../crud.ts";
import { filled } from "../flags.ts";
import { listing, type Resource, read, same, write } from "../operation.ts";
import { put, type Shape } from "../shape.ts";

/** What `get` prints beside the dashboard that no request takes. */
const HISTORY = [
  "authorId",
  "authorName",
  "createdAt",
  "createdOriginType",
  "lockerAuthorId",
  "lockerName",
  "resolvedWidgets",
  "updatedAt",
  "updatedOriginType",
  "updaterAuthorId",
  "updaterName",
];

const DASHBOARD: Shape = { from: "dashboard", into: "dashboard", dropBeside: HISTORY, needs: ["dashboard"] };

function requested(body: JsonObject): JsonObject {
  return { requestId: randomUUID(), ...body };
}

function inFolder(body: JsonObject, folder: string | undefined): JsonObject {
  if (folder === undefined) return body;
  const value = filled(folder, "--folder");
  // A dashboard may name its folder by id or by path, but not both.
  return put(put(body, "dashboard.folderPath", undefined), "dashboard.folderId", { value });
}

export const dashboards: Resource[] = [
  {
    name: "dashboards",
    summary: "Manage dashboards",
    base: "/dashboards/dashboards/v1",
    operations: {
      catalog: listing("GET ~/catalog/list", {
        noun: "dashboards",
        key: "items",
        fields: {
          ...same("id", "name", "description"),
          folder: "folder.name",
          ...same("isPinned", "isLocked", "updateTime"),
        },
        columns: {
          ...same("id", "name", "folder"),
          pinned: "is_pinned",
          locked: "is_locked",
          updated: "update_time",
        },
      }),
      get: read("GET ~/{id}", "Show a dashboard", {
        item: "dashboard",
        headline: same("id", "name", "description"),
      }),
      create: write("POST ~", "Create a dashboard", {
        file: { ...DASHBOARD, assigned: ["id", "slugName"] },
        args: { folder: { type: "string", placeholder: "ID", help: "The folder to put it in" } },
        plan: ({ args, body }) => ({ json: requested(inFolder(body, args.folder)) }),
      }),
      replace: write("PUT ~", "Replace a dashboard", {
        file: { ...DASHBOARD, needs: ["dashboard.id"] },
        plan: ({ body }) => ({ json: requested(body) }),
      }),
      delete: write("DELETE ~/{id}", "Delete a dashboard"),
      check: read("POST /dashboards/check/v1", "Validate a dashboard", {
        description: "Exits with 1 if it has errors; warnings alone pass.",
        args: { id: { type: "string", positional: true, help: "The id of a saved dashboard" } },
        file: DASHBOARD,
        fileOptional: true,
        plan({ args: { id }, file, body }) {
          exactlyOne({ ID: id !== undefined, "--from-file": file !== null });
          return { json: compact({ dashboardId: id, dashboard: body.dashboard }) };
        },
        rows: {
          noun: "issues",
          key: "issues",
          columns: same("severity", "location", "message"),
          judge(issues) {
            const errors = issues.filter((issue) => getKey(issue, "severity") === "SEVERITY_ERROR").length;
            return errors > 0 ? `the dashboard has ${plural(errors, "error")}` : undefined;
          },
        },
      }),
    },
  },
  {
    name: "dashboards folders",
    summary: "Manage dashboard folders",
    base: "/dashboards/folders/v1",
    operations: {
      list: listing("GET ~", { noun: "folders", key: "folder", fields: same("id", "name", "parentId") }),
      create: write("POST ~", "Create a folder", {
        args: {
          name: { type: "string", required: true, help: "Its name" },
          parentId: { type: "string", help: "The folder to put it in" },
        },
        plan: ({ args: { name, parentId } }) => ({
          json: requested({ folder: compact({ name: filled(name, "--name"), parentId }) }),
        }),
      }),
      delete: write("DELETE ~/{id}", "Delete a folder"),
    },
  },
  {
    name: "views",
    summary: "Manage saved views",
    base: "/data-exploration/views/v1/views",
    operations: crud({
      one: "a view",
      rows: {
        noun: "views",
        key: "views",
        fields: { ...same("id", "name"), type: "viewType", ...same("folderId", "searchQuery.query") },
      },
      create: { drop: ["id", "isCompactMode"] },
      update: { route: "PUT ~/{id}", drop: ["id"] },
    }),
  },
  {
    name: "views folders",
    summary: "Manage view folders",
    base: "/data-exploration/views/v1/folders",
    operations: crud({
      one: "a folder",
      rows: { noun: "folders", key: "folders", fields: same("id", "name") },
      create: { drop: ["id"] },
      update: { route: "PUT ~", id: "id" },
    }),
  },
];
