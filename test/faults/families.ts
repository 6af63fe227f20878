import { KEY, ndjson, wireLog } from "../support/coralogix.ts";
import { HOUR, log } from "../support/datadog.ts";

/** What a whole answer holds. Several bytes to a character, so that a cut is likely to fall inside one. */
export const WHOLE = Array.from({ length: 30 }, (_, n) => `row ${n}: größe 日本語 🧾`);
const PAGES = [0, 10, 20].map((first) => WHOLE.slice(first, first + 10));

const envelopes = (key: string) => [
  { queryId: { queryId: "q" } },
  ...PAGES.map((page) => ({ result: { results: page.map((message) => rename(wireLog({ message }), key)) } })),
  { statistics: { status: "COMPLETED" } },
];
const rename = ({ userData, ...row }, key) => ({ ...row, [key]: userData });
const messages = (rows) => rows.map(({ userData }) => userData.message);

/** For each kind of reply: the command, how to point it at a server, the right reply, and the rows that it printed. */
export const FAMILIES = {
  "Coralogix queries": {
    args: ["logs"],
    env: (url) => ({ CX_API_KEY: KEY, CX_REGION: url }),
    reply: () => ndjson(...envelopes("userData")),
    rows: messages,
  },
  "IBM queries": {
    args: ["logs"],
    env: (url) => ({ CX_PROVIDER: "ibm", CX_API_KEY: KEY, CX_REGION: url, CX_IAM_URL: url }),
    reply: ({ path }) =>
      path === "/identity/token"
        ? JSON.stringify({ access_token: `${KEY}-token`, expires_in: 3600 })
        : envelopes("user_data")
            .map((envelope) => `data: ${JSON.stringify(envelope)}\n\n`)
            .join(""),
    rows: messages,
  },
  "Datadog searches": {
    args: ["logs", ...HOUR],
    env: (url) => ({ CX_PROVIDER: "datadog", DD_API_KEY: KEY, DD_APP_KEY: `${KEY}-app`, DD_SITE: url }),
    reply: ({ json }) => {
      const page = Number(json.page.cursor ?? 0);
      const data = PAGES[page].map((message, index) => log(1000 - page * 10 - index, { message }));
      return JSON.stringify({
        data,
        meta: { status: "done", page: page < 2 ? { after: String(page + 1) } : undefined },
      });
    },
    rows: messages,
  },
  "Prometheus queries": {
    args: ["metrics", "query", "up"],
    env: (url) => ({ CX_PROVIDER: "prometheus", CX_API_KEY: KEY, CX_REGION: url }),
    reply: () => {
      const result = WHOLE.map((name) => ({ metric: { name }, value: [1775556000, "1"] }));
      return JSON.stringify({ status: "success", data: { resultType: "vector", result } });
    },
    rows: (rows) => rows.map(({ metric }) => metric.name),
  },
  "Coralogix management lists": {
    args: ["alerts", "list"],
    env: (url) => ({ CX_API_KEY: KEY, CX_REGION: url }),
    reply: ({ query }) => {
      const page = Number(/page-(\d)/.exec(String(query))?.[1] ?? 0);
      const alertDefs = PAGES[page].map((name) => ({ id: name, alertDefProperties: { name } }));
      return JSON.stringify({ alertDefs, pagination: page < 2 ? { nextPageToken: `page-${page + 1}` } : {} });
    },
    rows: (rows) => rows.map(({ name }) => name),
  },
};
