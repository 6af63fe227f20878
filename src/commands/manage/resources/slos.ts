import { crud } from "../crud.ts";
import { type Resource, same } from "../operation.ts";

export const slos: Resource[] = [
  {
    name: "slos",
    summary: "Manage service level objectives",
    base: "/slo/slos/v1",
    operations: crud({
      one: "an SLO",
      rows: {
        noun: "SLOs",
        key: "slos",
        fields: {
          ...same("id", "name", "description"),
          target: "targetThresholdPercentage",
          type: "sloType",
          time_frame: "sloTimeFrame",
        },
      },
      item: "slo",
      create: { drop: ["createTime", "updateTime"], assigned: ["id", "revision"] },
      update: { route: "PUT ~", needs: ["id"] },
    }),
  },
];
