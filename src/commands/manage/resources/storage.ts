import { crud } from "../crud.ts";
import { listing, type Resource, read, same, write } from "../operation.ts";
import { eachOf, type Shape, without } from "../shape.ts";

const POLICY_STATE = ["companyId", "createdAt", "updatedAt", "deleted", "order", "priorityOverrideStatus"];
const METRICS_ARCHIVE: Shape = { from: "tenantConfig", drop: ["tenantId", "prefix", "disabled"] };
const METRICS_BUCKET: Shape = {
  from: "tenantConfig",
  drop: ["tenantId", "prefix", "disabled", "retentionPolicy"],
};

export const storage: Resource[] = [
  {
    name: "tco",
    summary: "Manage the policies that choose a tier for data",
    base: "/dataplans/policies/v1",
    operations: {
      ...crud({
        one: "a policy",
        rows: {
          noun: "policies",
          key: "policies",
          fields: same("id", "name", "priority", "enabled", "order", "description"),
        },
        item: "policy",
        create: {
          drop: ["id", ...POLICY_STATE],
          adjust: ({ enabled, ...policy }) =>
            enabled === undefined ? policy : { ...policy, disabled: !enabled },
        },
        update: { route: "PUT ~", drop: POLICY_STATE, adjust: undefined, needs: ["id"] },
      }),
      reorder: write("POST ~/all/reorder", "Reorder policies", { file: { needs: ["orders"] } }),
      test: read("POST ~/all/test-policies", "Find the policies that would match", { file: {} }),
      settings: read("GET /dataplans/policy-settings/v1", "Show the TCO settings"),
      // The server has the same misspelling.
      "settings-update": write("POST /dataplans/policiy-settings/v1", "Update the TCO settings", {
        file: {},
      }),
    },
  },
  {
    name: "retentions",
    summary: "Manage archive retention tags",
    base: "/dataengine/retention-tags/v1",
    operations: {
      list: listing("GET ~", {
        noun: "retention tags",
        key: "retentions",
        columns: same("id", "name", "order", "editable"),
      }),
      update: write("POST ~", "Update retention tags", {
        file: {
          list: "retentionUpdateElements",
          move: { retentions: "retentionUpdateElements" },
          adjust: eachOf("retentionUpdateElements", (tag) => without(tag, ["order", "editable"])),
          needs: ["retentionUpdateElements"],
        },
      }),
      activate: write("POST ~/activate", "Activate retention tags"),
      status: read("GET ~/enabled", "Show whether retention tags are active"),
    },
  },
  { name: "archive", summary: "Manage the archive buckets" },
  {
    name: "archive metrics",
    summary: "Manage the metrics archive",
    base: "/metrics/data-setup/v1",
    operations: {
      get: read("GET ~", "Show the metrics archive"),
      create: write("POST ~", "Create the metrics archive", { file: METRICS_ARCHIVE }),
      update: write("PUT ~", "Update the metrics archive", {
        description:
          "Set retentionDays to change the retention; the retentionPolicy that 'get' prints is not sent.",
        file: METRICS_BUCKET,
      }),
      enable: write("POST ~/enable", "Enable the metrics archive"),
      disable: write("POST ~/disable", "Disable the metrics archive"),
      validate: read("POST ~/validate", "Validate a bucket", { file: METRICS_BUCKET }),
    },
  },
  {
    name: "archive logs",
    summary: "Manage the logs archive",
    base: "/logs/data-setup/v2",
    operations: {
      get: read("GET ~", "Show the logs archive"),
      set: write("POST ~", "Set the logs archive", {
        file: {
          from: "target",
          move: { "archiveSpec.isActive": "isActive", "archiveSpec.format": "format" },
          drop: ["archiveSpec"],
        },
      }),
    },
  },
];
