import { compact, getKey, isObject, type JsonObject } from "../../../model/json.ts";
import { OWN_TEAM, type TokenPaging } from "../../../providers/managing.ts";
import { crud } from "../crud.ts";
import { enumerated, IDS, idList, numericIds } from "../flags.ts";
import { type Fields, ID, listing, type Resource, type Rows, read, same, write } from "../operation.ts";
import { at, eachOf, type Shape, without } from "../shape.ts";

const PAGES: TokenPaging = {
  by: "token",
  parameter: "page_token",
  next: "nextPageToken",
  total: "totalCount",
};
const STATUS = enumerated("USER_STATUS_", ["active", "inactive"]);
const statusOf = (choice: string): string => `USER_STATUS_${choice.toUpperCase()}`;

/** A list never shows a key's value, unless `--full` asks for it. */
const KEYS: Rows = { noun: "API keys", key: "keys", fields: same("id", "name", "active", "hashed", "owner") };
const presetNames = (path: string): ((key: JsonObject) => JsonObject) =>
  eachOf(path, (preset) => preset.name ?? null);
const NEW_KEY: Shape = {
  from: "keyInfo",
  drop: ["id", "active", "value"],
  adjust: presetNames("keyPermissions.presets"),
};

const ROLE_FIELDS: Fields = { id: "roleId", ...same("name", "description") };

const USERS: Rows = {
  noun: "users",
  key: "users",
  paging: PAGES,
  fields: { id: "userAccountId", ...same("username", "firstName", "lastName", "status", "userId") },
};
const USER: Shape = { from: "user", into: "userTemplate", needs: ["userTemplate"] };

const GROUPS: Rows = {
  noun: "groups",
  key: "groups",
  paging: PAGES,
  fields: { id: "groupId", ...same("name", "description"), role: "role.name", type: "groupType" },
};
const GROUP_STATE = ["groupId", "groupOrigin", "createdAt", "updatedAt"];

/** An update says what to do with the role and the scope, where `get` only states them. */
function asGroupUpdate(group: JsonObject): JsonObject {
  const roleId = at(group, "role.roleId");
  const scopeId = at(group, "scope.scopeId");
  return compact({
    roleUpdate: roleId ? { action: { actionType: "set_role_id", setRoleId: { value: roleId } } } : undefined,
    scopeUpdate: scopeId
      ? { action: { actionType: "set_scope_id", setScopeId: { value: scopeId } } }
      : undefined,
    ...without(group, ["role", "scope"]),
  });
}

/** `get` keys the ranges by id; a request lists them. */
const IP_ACCESS: Shape = {
  from: "settings",
  adjust: (settings) =>
    isObject(settings.ipAccess) ? { ...settings, ipAccess: Object.values(settings.ipAccess) } : settings,
};

export const iam: Resource[] = [
  { name: "iam", summary: "Manage users, keys and access" },
  {
    name: "iam api-keys",
    summary: "Manage API keys",
    base: "/aaa/api-keys/v3",
    operations: {
      ...crud({
        one: "an API key",
        rows: KEYS,
        item: "keyInfo",
        routes: { list: "GET ~/list/all" },
        update: {
          route: "PUT ~/{id}",
          move: {
            name: "newName",
            active: "isActive",
            "keyPermissions.permissions": "permissions.permissions",
            "keyPermissions.presets": "presets.presets",
          },
          drop: ["id", "value", "hashed", "owner", "keyPermissions"],
          adjust: presetNames("presets.presets"),
        },
      }),
      create: write("POST ~", "Create an API key", {
        description: "Prints the key's value, which for a hashed key is never shown again.",
        file: NEW_KEY,
        showsReply: true,
      }),
      "send-data-keys": listing("GET /aaa/send-data-keys/v3", { ...KEYS, noun: "ingestion keys" }),
    },
  },
  {
    name: "iam api-keys admin",
    summary: "Manage the keys of the whole team",
    base: "/aaa/api-keys/v3",
    operations: {
      list: listing("GET ~", {
        noun: "team keys",
        key: "keys",
        fields: {
          id: "apiKey.id",
          name: "apiKey.keyName",
          active: "apiKey.isActive",
          ...same("apiKey.owner", "apiKey.createdAt"),
        },
      }),
      delete: write("POST ~/all/delete", "Delete keys", {
        args: { ids: IDS },
        plan({ args }) {
          const keyIds = idList(args.ids, "--ids");
          return { json: { keyIds }, action: `delete API keys ${keyIds.join(", ")}` };
        },
      }),
      "set-status": write("POST ~/all/status", "Switch keys on or off", {
        args: {
          ids: IDS,
          active: { type: "boolean", help: "Activate them; without it they are deactivated" },
        },
        plan({ args: { ids, active } }) {
          const keyIds = idList(ids, "--ids");
          return {
            json: { updates: keyIds.map((keyId) => ({ keyId, active })) },
            action: `${active ? "activate" : "deactivate"} API keys ${keyIds.join(", ")}`,
          };
        },
      }),
    },
  },
  {
    name: "iam roles",
    summary: "Manage custom roles",
    base: "/aaa/custom-roles/v1",
    operations: {
      ...crud({
        one: "a role",
        rows: { noun: "roles", key: "roles", fields: { ...ROLE_FIELDS, parent: "parentRoleName" } },
        item: "role",
        routes: { create: "PUT ~" },
        create: {
          drop: ["roleId"],
          assigned: ["teamId"],
          // The parent is named one way or the other, and its name also holds in another team.
          adjust: (role) =>
            getKey(role, "parentRoleName")
              ? without(role, ["parentRoleId"])
              : without(role, ["parentRoleName"]),
        },
        update: {
          route: "POST ~/{id}",
          move: { name: "newName", description: "newDescription", permissions: "newPermissions.permissions" },
          drop: ["roleId", "teamId", "parentRoleId", "parentRoleName"],
        },
      }),
      system: listing("GET /aaa/system-roles/v1", {
        noun: "system roles",
        key: "roles",
        fields: ROLE_FIELDS,
      }),
    },
  },
  {
    name: "iam scopes",
    summary: "Manage the scopes that limit what a group sees",
    base: "/aaa/team-scopes/v1",
    operations: {
      ...crud({
        one: "a scope",
        rows: {
          noun: "scopes",
          key: "scopes",
          fields: { id: "id", name: "displayName", ...same("description", "defaultExpression") },
        },
        item: "scopes",
        routes: { list: "GET ~/all/list" },
        create: { drop: ["id", "teamId"] },
        update: { route: "PUT ~", drop: ["teamId"], needs: ["id"] },
      }),
      get: read("GET ~", "Show a scope", {
        args: ID,
        item: "scopes",
        searches: true,
        plan: ({ args }) => ({ query: { ids: args.id } }),
      }),
    },
  },
  {
    name: "iam users",
    summary: "Manage the team's members",
    base: `/aaa/teams/v2/${OWN_TEAM}`,
    operations: {
      search: listing("GET ~/search", USERS, {
        args: {
          query: { type: "string", placeholder: "TEXT", help: "Part of the user name" },
          status: { ...STATUS, help: "Only users in this state" },
          pageSize: { type: "integer", min: 1, help: "Fetch one page, of this size" },
          pageToken: { type: "string", help: "Fetch one page, the one with this token" },
        },
        example: "--status active",
        plan: ({ args: { query, status, pageSize, pageToken } }) => ({
          query: compact({
            username: query,
            status: status && statusOf(status),
            page_size: pageSize,
            page_token: pageToken,
          }),
          rows: { onePage: pageSize !== undefined || pageToken !== undefined },
        }),
      }),
      get: read("GET ~/members/{id}", "Show a user", { item: "user", headline: USERS.fields }),
      create: write("POST ~/members", "Add a user", {
        file: { ...USER, drop: ["userId", "userAccountId"], beside: ["onboardingMode"] },
      }),
      update: write("PUT ~/members", "Update a user", {
        file: {
          ...USER,
          drop: ["userId"],
          beside: ["userAccountId"],
          needs: ["userAccountId", "userTemplate"],
        },
      }),
      "set-status": write("PATCH ~/members:updateStatuses", "Switch users on or off", {
        args: {
          userIds: { ...IDS, help: "Their account ids" },
          status: { ...STATUS, required: true, help: "The new state" },
        },
        example: "--user-ids 101 102 --status inactive",
        plan({ args: { userIds, status } }) {
          const ids = numericIds(userIds, "--user-ids");
          return {
            json: { userAccountIds: ids, status: statusOf(status) },
            action: `${status === "active" ? "activate" : "deactivate"} users ${ids.join(", ")}`,
          };
        },
      }),
    },
  },
  {
    name: "iam groups",
    summary: "Manage groups",
    base: "/aaa/team-groups/v2",
    operations: {
      ...crud({
        one: "a group",
        rows: GROUPS,
        item: "group",
        routes: { get: "GET ~/id/{id}" },
        create: { move: { "role.roleId": "roleId" }, drop: [...GROUP_STATE, "role"], assigned: ["teamId"] },
        update: { route: "PUT ~/{id}", move: {}, drop: [...GROUP_STATE, "teamId"], adjust: asGroupUpdate },
      }),
      "get-by-name": read("GET ~/name/{name}", "Show a group by its name", {
        args: { name: { ...ID.id, help: "Its name" } },
        item: "group",
        headline: GROUPS.fields,
      }),
      users: listing("GET ~/{id}/users/list", { ...USERS, noun: "members" }),
    },
  },
  {
    name: "iam ip-access",
    summary: "Manage which addresses may reach the team",
    base: "/aaa/team-sec-ip-access/v1",
    operations: {
      get: read("GET ~", "Show the IP rules"),
      create: write("POST ~", "Create the IP rules", { file: { ...IP_ACCESS, drop: ["id"] } }),
      update: write("PUT ~", "Replace the IP rules", { file: IP_ACCESS }),
      delete: write("DELETE ~", "Delete all IP rules"),
    },
  },
];
