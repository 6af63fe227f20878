import { HttpClient } from "../../../src/http/client.ts";
import { type Answer, collect } from "../../../src/model/answer.ts";
import type { Query } from "../../../src/model/query.ts";
import { fromMillis } from "../../../src/model/time.ts";
import { datadogQuery } from "../../../src/providers/datadog/query.ts";
import { Service } from "../../../src/providers/service.ts";
import { runtime } from "../../engine/query.ts";
import { type Account, datadogAccount, START } from "../../support/datadog.ts";
import { API_KEY, APP_KEY } from "../../support/datadog-contract.ts";

export function queryOf(text: string, options: Partial<Query> = {}): Query {
  const range = { start: fromMillis(START), end: fromMillis(START + 3_600_000) };
  return {
    source: "logs",
    text,
    syntax: "dataprime",
    filters: [],
    stages: [],
    range,
    limit: Infinity,
    ...options,
  };
}

export async function settle(answer: Answer) {
  const rows = await collect(answer);
  return { rows, data: rows.map(({ userData }) => userData), ...answer.outcome };
}

/** The provider, in this process, on a loopback account. */
export async function connect(account: Account) {
  const { url, requests } = await datadogAccount(account);
  const headers = { "DD-API-KEY": API_KEY, "DD-APPLICATION-KEY": APP_KEY };
  const world = runtime();
  const provider = datadogQuery(
    new Service(
      { provider: "datadog", baseUrl: url, profile: undefined, key: undefined, env: {} },
      world,
      new HttpClient({ timeoutSeconds: 30, dryRun: false, userAgent: "test" }, world),
      { method: "api_key", source: "the test", masked: headers, headers: async () => headers },
    ),
  );
  /** The answer, and the body of each request that it took. */
  return async (text: string, options?: Partial<Query>) => {
    requests.length = 0;
    const answer = await settle(provider.query(queryOf(text, options)));
    const sent = requests.map(({ path, json }) => ({
      route: path.split("/").at(-1),
      ...(json.data?.attributes ?? json),
    }));
    return { ...answer, sent, routes: sent.map(({ route }) => route) };
  };
}
