import { expect, test } from "vitest";
import { home } from "../support/home.ts";
import { type Handler, serve } from "../support/server.ts";

const ROW = {
  metadata: [{ key: "severity", value: "Error" }],
  labels: [{ key: "sub_system", value: "basket" }],
  user_data: '{"order_id":7}',
};
const event = (envelope: unknown) => `data: ${JSON.stringify(envelope)}\r\n\r\n`;
const REPLY = `: success\r\n${event({ query_id: { query_id: "q-1" } })}data:\r\n\r\n${event({ result: { results: [ROW] } })}`;

async function ibm(reply: string | Handler = REPLY) {
  const iam = await serve(({ path, body }) => {
    const form = Object.fromEntries(new URLSearchParams(body));
    expect([path, form.grant_type]).toEqual(["/identity/token", "urn:ibm:params:oauth:grant-type:apikey"]);
    if (form.apikey !== "ibm+key&1")
      return { status: 400, body: { errorMessage: "Provided API key could not be found." } };
    return { body: { access_token: `token-${iam.requests.length}`, expires_in: 3600 } };
  });
  const logs = await serve((request, response) => {
    expect([request.path, request.headers.authorization]).toEqual([
      "/v1/query",
      `Bearer token-${iam.requests.length}`,
    ]);
    return typeof reply === "string" ? { body: reply } : reply(request, response);
  });
  const env = { CX_PROVIDER: "ibm", CX_API_KEY: "ibm+key&1", CX_REGION: logs.url, CX_IAM_URL: iam.url };
  return { iam, logs, user: home({}, env) };
}

test("exchanges the key, asks in snake case, and reads the event stream", async () => {
  const { logs, user } = await ibm();
  const range = ["--start", "2026-04-07T10:00:00Z", "--end", "2026-04-07T11:00:00Z"];
  const run = await user.cx(["logs", "filter a > 1", ...range, "--limit", "5", "-o", "json"]);
  expect(run.json).toEqual([
    { metadata: { severity: "Error" }, labels: { sub_system: "basket" }, userData: { order_id: 7 } },
  ]);
  expect(logs.requests[0]?.json).toEqual({
    query: "filter a > 1",
    metadata: {
      tier: "frequent_search",
      syntax: "dataprime",
      start_date: "2026-04-07T10:00:00.000Z",
      end_date: "2026-04-07T11:00:00.000Z",
      limit: 6,
      default_source: "logs",
    },
  });
});

test.each([
  [
    "a warning",
    event({ warning: { compile_warning: { warning_message: "unknown field" } } }),
    0,
    "warning: unknown field",
  ],
  ["an error", event({ error: { message: "out of memory" } }), 4, "out of memory"],
  ["half an event", 'data: {"result":{"res', 4, "broke off"],
  ["half a field name", "dat", 4, "broke off"],
])("reports %s after the rows", async (_, tail, code, message) => {
  const run = await (await ibm(REPLY + tail)).user.cx(["logs", "-o", "json"]);
  expect(run).toMatchObject({ code, stderr: expect.stringContaining(message) });
  expect(run.json).toHaveLength(1);
});

test("a web page is not an empty result", async () => {
  const run = await (await ibm("<html><title>Proxy login</title></html>")).user.cx(["logs"]);
  expect(run).toMatchObject({ code: 1, stderr: expect.stringContaining("Proxy login") });
});

test("gets a new token once after a 401", async () => {
  const { iam, user } = await ibm(({ headers }) =>
    headers.authorization === "Bearer token-1" ? { status: 401 } : { body: REPLY },
  );
  const run = await user.cx(["logs", "--debug"]);
  expect([run.code, iam.requests.length]).toEqual([0, 2]);
  expect(run.stderr).not.toMatch(/token-\d|key&1|key%261/);
});

test("a key that IAM refuses exits 3", async () => {
  const { logs, user } = await ibm();
  const run = await user.cx(["logs", "--api-key", "unknown-key"]);
  expect(run).toMatchObject({ code: 3, stderr: expect.stringContaining("could not be found") });
  expect(logs.requests).toEqual([]);
});

test("a profile remembers its IAM endpoint", async () => {
  const { iam, logs } = await ibm();
  const user = home();
  const args = ["profiles", "add", "--url", logs.url, "--iam-url", iam.url, "--storage", "file"];
  expect((await user.cx(args, { env: { IBMCLOUD_API_KEY: "ibm+key&1" } })).code).toBe(0);
  expect((await user.cx(["logs", "-o", "json"])).json).toHaveLength(1);
});

test("a region id and an instance make the host", async () => {
  const user = home({
    "profiles/default.toml": 'provider = "ibm"\nregion = "private.EU-DE"\ninstance_id = "0a1b-2c"',
  });
  const { json } = await user.cx(["logs", "--dry-run"]);
  expect(json.url).toBe("https://0a1b-2c.api.private.eu-de.logs.cloud.ibm.com/v1/query");
});
