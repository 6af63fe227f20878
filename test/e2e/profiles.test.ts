import { lstatSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { coralogix, KEY, queryReply } from "../support/coralogix.ts";
import { CX, folder, NODE } from "../support/cx.ts";
import { home } from "../support/home.ts";
import { keyring, lacksKeyring } from "../support/keyring.ts";
import { DOWN, lacksPty, pty } from "../support/pty.ts";
import { serve } from "../support/server.ts";

const FILE = ["--storage", "file"];
const UNCHECKED = ["--api-key", KEY, "--no-verify", ...FILE];
const LEGACY = `region = "EU2"\napi_key = "${KEY}"\nlabel = "production"\n`;

function account() {
  return coralogix(({ path }) => ({
    body: path === "/identity/whoami" ? { team_id: 7, team_name: "shop" } : queryReply([]),
  }));
}

describe("profiles add", () => {
  test("checks a key from stdin, and saves it where only its owner can read", async () => {
    const [service, user] = [await account(), home()];
    const run = await user.cx(
      ["profile", "add", "ci", "--url", service.url, "--api-key", "-", "--set-default", ...FILE],
      { stdin: `\ufeff${KEY}\r\n` },
    );
    expect(run).toMatchObject({ code: 0, stderr: "", stdout: expect.not.stringContaining(KEY) });
    expect(service.requests.map(({ path }) => path)).toEqual(["/identity/whoami"]);
    expect(user.toml("profiles/ci.toml")).toEqual({
      auth: "api_key",
      region: service.url,
      credential_storage: "file",
      api_key: KEY,
    });
    const modes = ["", "profiles", "profiles/ci.toml", "config.toml"].map(
      (name) => statSync(user.path(name)).mode & 0o777,
    );
    expect(modes).toEqual([0o700, 0o700, 0o600, 0o600]);
    expect((await user.cx(["logs"])).code).toBe(0);
  });

  test.each([
    [401, 3],
    [500, 1],
  ])("saves nothing when the check is answered with %i", async (status, code) => {
    const [service, user] = [
      await serve(() => ({ status, body: { message: `no such key ${KEY}` } })),
      home(),
    ];
    const run = await user.cx(["profiles", "add", "--region", service.url, "--api-key", "-", ...FILE], {
      stdin: KEY,
    });
    expect(run).toMatchObject({
      code,
      stderr: expect.stringMatching(/no such key \*\*\*.*nothing was saved/s),
    });
    expect(user.files()).toEqual({});
  });

  test("takes the vendor CLI's flags and variables", async () => {
    const user = home({}, { CX_API_KEY: KEY, CX_CREDENTIAL_STORAGE: "file" });
    const url = "https://shop.app.cx498.coralogix.com/#/dashboard";
    const run = await user.cx([
      "profiles",
      "add",
      "--name",
      "us",
      "--url",
      url,
      "--force",
      "--disable-olly",
      "--no-verify",
    ]);
    expect(run.code).toBe(0);
    expect(user.toml("profiles/us.toml")).toMatchObject({ region: "us2", api_key: KEY });
    expect(user.toml("config.toml")).toEqual({ olly_enabled: false });
  });

  test("replaces a profile only with --force, and keeps what it does not know", async () => {
    const user = home({
      "profiles/prod.toml": `${LEGACY}cached_console_url = "https://a"\nread_only = true # on call\n\n[team]\nid = 9007199254740993\n`,
    });
    const args = ["profiles", "add", "prod", "--region", "us1", "--api-key", "another-key", "--no-verify"];
    expect(await user.cx(args)).toMatchObject({ code: 2, stderr: expect.stringContaining("--force") });
    expect((await user.cx([...args, "--force"])).code).toBe(0);
    expect(user.text("profiles/prod.toml")).toBe(
      'region = "us1"\napi_key = "another-key"\nlabel = "production"\nread_only = true # on call\nauth = "api_key"\ncredential_storage = "file"\n\n[team]\nid = 9007199254740993\n',
    );
  });

  test("--dry-run changes and sends nothing", async () => {
    const user = home();
    const run = await user.cx(["profiles", "add", "--region", "eu2", "--oauth", "--dry-run"]);
    expect(run.stdout).toBe(
      "Would create profile 'default' for coralogix at https://api.eu2.coralogix.com.\n",
    );
    expect(user.files()).toEqual({});
  });

  test.each([
    [[], "no terminal"],
    [["--region", "eu2"], "no terminal"],
    [["--api-key", "k"], "--region or --url is needed"],
    [["--region", "eu2", "--api-key", "-"], "no API key was given"],
    [["--region", "eu2", "--api-key", "two words"], "holds a space"],
    [["--region", "eu9", "--api-key", "k"], "unknown coralogix region"],
    [["--region", "eu2", "--url", "https://a.coralogix.com", "--oauth"], "choose one"],
    [["--region", "eu2", "--oauth", "--api-key", "k"], "different ways to sign in"],
    [["--url", "https://api.example.invalid", "--oauth"], "--client-id is needed"],
    [["--url", "http://api.example.invalid", "--api-key", "k"], "plain http"],
    [["--provider", "datadog", "--oauth"], "--oauth does not apply to datadog"],
    [["--provider", "coralogix", "--app-key", "k"], "--app-key is for datadog"],
    [["--provider", "ibm", "--region", "eu-de", "--api-key", "k"], "--instance-id is needed"],
    [["--signup"], "cannot create an account"],
    [["a", "--name", "b"], "one name"],
    [["../outside", "--region", "eu2", "--api-key", "k"], "cannot be a profile name"],
  ])("refuses %j", async (args, message) => {
    const user = home();
    const run = await user.cx(["profiles", "add", ...args, "--no-verify"]);
    expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
    expect(user.files()).toEqual({});
  });

  test.skipIf(lacksPty())("at a terminal, hides the key as it is typed, and can be cancelled", async () => {
    const user = home();
    const ask = async () => {
      const person = pty([NODE, CX, "profiles", "add", "--no-verify", ...FILE], user.env);
      await person.answer(/Provider/, "\r");
      await person.answer(/API key \(paste manually\)/, `${DOWN}\r`);
      await person.answer(/Region/, `${DOWN.repeat(4)}\r`);
      await person.answer(/Label/, "\r");
      await person.shows(/Paste the API key/);
      return person;
    };
    const quitter = await ask();
    quitter.type("\x03");
    expect([await quitter.code, user.files()]).toEqual([1, {}]);
    const person = await ask();
    person.type(`${KEY}\r`);
    expect(await person.code).toBe(0);
    expect(person.screen()).not.toContain(KEY);
    expect(user.toml("profiles/default.toml")).toEqual({
      auth: "api_key",
      region: "eu2",
      credential_storage: "file",
      api_key: KEY,
    });
  });
});

describe("the other profile commands", () => {
  test("list shows no secret, and the good profiles beside a broken one", async () => {
    const user = home({
      "profiles/default.toml": "region = ",
      "profiles/prod.toml": LEGACY,
      "profiles/sso.toml": 'region = "us1"\nauth = "o_auth"\nlabels = ["a", "b"]',
      "config.toml": 'default_profile = "prod"',
    });
    const run = await user.cx(["profiles", "list", "-o", "json"]);
    expect(run).toMatchObject({ code: 4, stderr: expect.stringContaining("default.toml, line 1") });
    const provider = "coralogix";
    expect(run.json).toEqual([
      {
        name: "prod",
        default: true,
        provider,
        region: "EU2",
        auth: "api_key",
        credential_storage: "file",
        label: "production",
      },
      {
        name: "sso",
        default: false,
        provider,
        region: "us1",
        auth: "oauth",
        credential_storage: "os_store",
        label: "a, b",
      },
    ]);
  });

  test("set-default keeps the rest of config.toml, and a link to it", async () => {
    const dotfiles = folder({ "cx.toml": '# shared\ndefault_profile = "x"\nfuture = 1.0\n' });
    const user = home({ "profiles/prod.toml": LEGACY });
    symlinkSync(join(dotfiles, "cx.toml"), user.path("config.toml"));
    expect((await user.cx(["profiles", "set-default", "prd"])).stderr).toContain("did you mean 'prod'?");
    expect((await user.cx(["profiles", "set-default", "prod", "--read-only"])).code).toBe(0);
    expect(user.text("config.toml")).toBe('# shared\ndefault_profile = "prod"\nfuture = 1.0\n');
    expect(lstatSync(user.path("config.toml")).isSymbolicLink()).toBe(true);
  });

  test("delete asks first, stays in its folder, and removes a broken profile too", async () => {
    const user = home({ "profiles/prod.toml": LEGACY, "profiles/default.toml": "[", "config.toml": "" });
    for (const args of [["prod"], ["../config", "-f"], ["prod", "-f", "-p", "default"]])
      expect((await user.cx(["profiles", "delete", ...args])).code).toBe(2);
    for (const args of [
      ["default", "--yes"],
      ["prod", "--force"],
    ])
      expect((await user.cx(["profiles", "delete", ...args])).code).toBe(0);
    expect(Object.keys(user.files())).toEqual([".cx/config.toml"]);
  });

  test("refresh explains that a key has nothing to refresh", async () => {
    const run = await home({ "profiles/prod.toml": LEGACY }).cx(["profiles", "refresh", "prod"]);
    expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining("does not use OAuth") });
  });
});

describe("auth status", () => {
  const status = ["auth", "status", "-o", "json"];

  test("names the credential's source, and never the credential", async () => {
    const service = await account();
    const user = home({ "profiles/default.toml": `region = "${service.url}"\napi_key = "${KEY}"` });
    const facts = { authenticated: true, method: "api_key", api_url: service.url };
    expect((await user.cx(status)).json).toEqual({ ...facts, profile: "default", credential_source: "file" });
    expect((await home({}, service.env).cx(status)).json).toEqual({
      ...facts,
      profile: null,
      credential_source: "CX_API_KEY",
    });
    expect((await user.cx(["auth", "status"])).stdout).toMatch(/^Authenticated\n +Team +shop\n/);
    expect((await user.cx([...status, "--no-verify"])).code).toBe(0);
    expect(service.requests).toHaveLength(3);
  });

  test("exits 3 with nothing configured", async () => {
    const run = await home().cx(status);
    expect([run.code, run.json.authenticated]).toEqual([3, false]);
  });

  test("tells a refusal from a service that is down, for each profile", async () => {
    const [good, bad, down] = [
      await account(),
      await serve(() => ({ status: 403 })),
      await serve(() => ({ status: 500 })),
    ];
    const user = home(
      Object.fromEntries(
        Object.entries({ good, bad, down }).map(([name, { url }]) => [
          `profiles/${name}.toml`,
          `region = "${url}"\napi_key = "${KEY}"`,
        ]),
      ),
    );
    const check = async (...names: string[]) => {
      const { code, json } = await user.cx([...status, ...names.flatMap((name) => ["-p", name])]);
      return [code, ...[json].flat().map(({ authenticated }) => authenticated)];
    };
    expect(await check("bad")).toEqual([3, false]);
    expect(await check("down")).toEqual([1, null]);
    expect(await check("good", "bad")).toEqual([3, true, false]);
    expect(await check("good", "down")).toEqual([4, true, null]);
  });
});

describe("without a keyring", () => {
  test("a key is never saved as plain text unasked", async () => {
    const user = home();
    const run = await user.cx(["profiles", "add", "--region", "eu2", "--api-key", KEY, "--no-verify"]);
    expect(run).toMatchObject({ code: 3, stderr: expect.stringContaining("--storage file") });
    expect(user.files()).toEqual({});
  });

  test("a key in the environment needs none, and delete can leave it alone", async () => {
    const { url } = await account();
    const user = home({
      "profiles/default.toml": `region = "${url}"\nauth = "oauth"\ncredential_storage = "os_store"`,
    });
    expect(await user.cx(["logs"])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("keyring is not available"),
    });
    expect((await user.cx(["logs"], { env: { CX_API_KEY: KEY } })).code).toBe(0);
    expect((await user.cx(["profiles", "delete", "default", "-f"])).stderr).toContain("--keep-secrets");
    expect((await user.cx(["profiles", "delete", "default", "-f", "--keep-secrets"])).code).toBe(0);
  });
});

describe.skipIf(lacksKeyring())("with the OS keyring", () => {
  test("a key moves from the file to the keyring and back, leaving no copy", async () => {
    const [{ url }, ring] = [await account(), await keyring()];
    const user = home({ "profiles/default.toml": `region = "${url}"\napi_key = "${KEY}"` }, ring.env);
    expect((await user.cx(["profiles", "add", "--api-key", KEY, "--storage", "os_store", "-f"])).code).toBe(
      0,
    );
    expect(JSON.stringify(user.files())).not.toContain(KEY);
    expect(await ring.items("cx-cli")).toEqual({ default: JSON.stringify({ api_key: KEY }) });
    expect((await user.cx(["auth", "status", "-o", "json"])).json.credential_source).toBe("os_store");
    expect((await user.cx(["profiles", "add", ...UNCHECKED, "-f"])).code).toBe(0);
    expect([await ring.items("cx-cli"), user.toml("profiles/default.toml").api_key]).toEqual([{}, KEY]);
  });

  test("a new key goes into the layout found, and delete clears both", async () => {
    const ring = await keyring();
    const user = home(
      { "profiles/default.toml": 'region = "eu2"\ncredential_storage = "os_store"' },
      ring.env,
    );
    await ring.set("cx-cli:default", "api_key", "old-key");
    await user.cx(["profiles", "add", "--api-key", KEY, "--no-verify", "-f"]);
    expect([await ring.items("cx-cli:default"), await ring.items("cx-cli")]).toEqual([{ api_key: KEY }, {}]);
    await ring.set("cx-cli", "default", "{}");
    await user.cx(["profiles", "delete", "default", "-f"]);
    expect([await ring.items("cx-cli:default"), await ring.items("cx-cli")]).toEqual([{}, {}]);
  });

  test.each([
    ["lock", "the OS keyring is locked"],
    ["freeze", "did not answer within 1 s"],
  ] as const)("after a %s, every command says so and changes nothing", async (fault, message) => {
    const [{ url }, ring] = [await account(), await keyring()];
    const env = { ...ring.env, CX_KEYRING_TIMEOUT: fault === "freeze" ? "1" : "30" };
    const user = home({ "profiles/default.toml": `region = "${url}"\ncredential_storage = "os_store"` }, env);
    await ring.set("cx-cli", "default", JSON.stringify({ api_key: KEY }));
    await ring[fault]();
    const before = user.files();
    for (const args of [
      ["logs"],
      ["profiles", "add", "--api-key", KEY, "-f"],
      ["profiles", "delete", "default", "-f"],
    ])
      expect(await user.cx(args)).toMatchObject({ code: 3, stderr: expect.stringContaining(message) });
    expect(user.files()).toEqual(before);
  });
});
