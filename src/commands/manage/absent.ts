import type { Absent } from "../command.ts";

const ANY_ROUTE = "'cx api METHOD PATH' calls any route";

function through(call: string): string {
  return `its routes are open to 'cx api', as in: cx api ${call}`;
}

const HINTS: Readonly<Record<string, string>> = {
  "dashboards search": through("GET /api/v1/olly-kb/dashboards/semantic-search --param query_text=TEXT"),
  "dashboards query-search": through("GET /api/v1/olly-kb/dashboards/queries/search --param query_text=TEXT"),
  "cases create": ANY_ROUTE,
  "cases mute": ANY_ROUTE,
  "cases unmute": ANY_ROUTE,
  "cases linked": ANY_ROUTE,
  "cases unlink": ANY_ROUTE,
  "cases set-parent": ANY_ROUTE,
  "slos status": ANY_ROUTE,
  infra: through("GET /mgmt/api/infrastructure/resources/v1/types"),
  "service-catalog": through("GET /v2/entities/ENTITY_TYPE_K8S_POD"),
  profiling: through("POST /profiles/services/v1/metadata --from-file body.json"),
  rum: through("GET /mgmt/openapi/5/rum/source-maps/v1/releases"),
  olly: through("GET /api/v2/olly/artifacts/"),
  datasets: ANY_ROUTE,
  incidents: through("POST /mgmt/openapi/5/incidents/incidents/v1 --from-file filter.json"),
  quotas: through("GET /mgmt/openapi/5/dataplan/quota-rules/v1"),
  "iam saml": through("GET /mgmt/openapi/5/aaa/team-saml/v1/configuration"),
  docs: `https://coralogix.com/docs/llms.txt indexes the pages, and 'cx dataprime show NAME' works offline; ${ANY_ROUTE}`,
  init: `'cx profiles add' and 'cx completions install' set cx up; ${ANY_ROUTE}`,
};

export const ABSENT = Object.entries(HINTS).map(
  ([name, hint]): Absent => ({ kind: "absent", path: name.split(" "), hint }),
);
