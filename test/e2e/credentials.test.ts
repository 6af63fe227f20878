import { describe, expect, test } from "vitest";
import { home } from "../support/home.ts";
import { keyring, lacksKeyring } from "../support/keyring.ts";
import { serve } from "../support/server.ts";

const STATUS = ["auth", "status", "-o", "json"];

describe("Datadog", () => {
  /** `scope` is the one API that the application key and the token may read. */
  const datadog = (scope = "/api/v2/logs/events") =>
    serve(({ path, headers }) => {
      const hasKey = headers["dd-api-key"] === "api-key-1";
      const reads =
        headers.authorization === "Bearer token-1" ||
        (hasKey && headers["dd-application-key"] === "app-key-1");
      const allowed = path === "/api/v1/validate" ? hasKey : reads && path === scope;
      return allowed ? { body: { valid: true } } : { status: 403, body: { errors: ["Forbidden"] } };
    });
  const add = (url: string, ...more: string[]) => [
    "profiles",
    "add",
    "--provider",
    "datadog",
    "--url",
    url,
    ...more,
  ];
  const KEYS = ["--api-key", "-", "--app-key", "-"];

  test("both keys are read from stdin, checked and saved", async () => {
    const [{ url }, user] = [await datadog("/api/v2/metrics"), home()];
    const args = add(url, ...KEYS, "--storage", "file");
    expect((await user.cx(args, { stdin: "wrong\napp-key-1\n" })).code).toBe(3);
    expect((await user.cx(args, { stdin: "api-key-1\nwrong\n" })).stderr).toContain(
      "the API key is valid, but",
    );
    expect((await user.cx(args, { stdin: "api-key-1\napp-key-1\n" })).code).toBe(0);
    expect(user.toml("profiles/default.toml")).toMatchObject({
      provider: "datadog",
      api_key: "api-key-1",
      app_key: "app-key-1",
    });
    expect((await user.cx(STATUS)).json).toMatchObject({ authenticated: true, method: "api_key" });
  });

  test.skipIf(lacksKeyring())("keys and tokens can live in the keyring", async () => {
    const [{ url }, ring] = [await datadog(), await keyring()];
    const user = home({}, ring.env);
    await user.cx(add(url), { env: { DD_API_KEY: "api-key-1", DD_APP_KEY: "app-key-1" } });
    await user.cx(add(url, "sso", "--token", "-"), { stdin: "token-1" });
    expect((await user.cx([...STATUS, "-p", "default", "-p", "sso"])).json).toMatchObject([
      { authenticated: true, method: "api_key", credential_source: "os_store" },
      { authenticated: true, method: "bearer", credential_source: "os_store" },
    ]);
    expect(JSON.stringify(user.files())).not.toMatch(/key-1|token-1/);
  });

  test.each([
    [{ DD_API_KEY: "api-key-1", DD_APP_KEY: "app-key-1" }, 0, "DD_API_KEY"],
    [{ DD_API_KEY: "wrong", DD_ACCESS_TOKEN: "token-1" }, 0, "DD_ACCESS_TOKEN"],
    [{ DD_API_KEY: "api-key-1" }, 3, "DD_API_KEY"],
  ])("variables alone: %j", async (variables, code, source) => {
    const run = await home({}, { CX_PROVIDER: "datadog", DD_SITE: (await datadog()).url, ...variables }).cx(
      STATUS,
    );
    expect([run.code, run.json.credential_source]).toEqual([code, source]);
  });
});

describe("Prometheus", () => {
  const BASIC = `Basic ${Buffer.from("ops: pä ss:word").toString("base64")}`;
  const prometheus = (authorization: string | undefined) =>
    serve(({ path, headers }) => {
      expect([path, headers.authorization]).toEqual(["/prefix/api/v1/query", authorization]);
      return { body: { status: "success", data: {} } };
    });

  test.each([
    ["none", undefined, [], {}],
    ["bearer", "Bearer token-1", ["--token", "token-1"], { CX_API_KEY: "token-1" }],
    [
      "basic",
      BASIC,
      ["--username", "ops", "--password", " pä ss:word"],
      { CX_USERNAME: "ops", CX_PASSWORD: " pä ss:word" },
    ],
  ])("%s works from a profile and from variables", async (method, header, flags, variables) => {
    const url = `${(await prometheus(header)).url}/prefix/`;
    const user = home({}, method === "none" ? {} : { CX_CREDENTIAL_STORAGE: "file" });
    expect(
      (await user.cx(["profiles", "add", "--provider", "prometheus", "--url", url, ...flags])).code,
    ).toBe(0);
    for (const who of [user, home({}, { CX_PROVIDER: "prometheus", CX_REGION: url, ...variables })])
      expect((await who.cx(STATUS)).json).toMatchObject({ authenticated: true, method });
  });

  test("a Coralogix key in the environment does not reach it", async () => {
    const url = `${(await prometheus(undefined)).url}/prefix`;
    const user = home(
      { "profiles/prom.toml": `provider = "prometheus"\nregion = "${url}"` },
      { CX_API_KEY: "cxtp_theirs", CX_REGION: "eu2" },
    );
    for (const args of [
      ["-p", "prom"],
      ["--provider", "prometheus", "--region", url],
    ])
      expect((await user.cx([...STATUS, ...args])).json).toMatchObject({
        authenticated: true,
        method: "none",
      });
  });
});
