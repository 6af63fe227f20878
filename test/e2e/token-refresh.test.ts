import { mkdirSync, readdirSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { queryReply } from "../support/coralogix.ts";
import { ROOT, start } from "../support/cx.ts";
import { home } from "../support/home.ts";
import { keyring, lacksKeyring } from "../support/keyring.ts";
import { CLIENT_ID, oauthCoralogix } from "../support/oidc.ts";
import { lacksProgram } from "../support/requirements.ts";
import { serve } from "../support/server.ts";

const PROFILE = "profiles/default.toml";
const EXPIRED = -100;
const expiryIn = (seconds: number) => Math.floor(Date.now() / 1000) + seconds;

function profile(url: string, storage: string) {
  return `auth = "oauth"\nregion = "${url}"\noauth_client_id = "${CLIENT_ID}"\ncredential_storage = "${storage}"\n`;
}

function inFile(url: string, { access, refresh }: { access: string; refresh: string }, seconds: number) {
  const tokens = `access_token = "${access}"\nrefresh_token = "${refresh}"\nexpiry = ${expiryIn(seconds)}\n`;
  return `${profile(url, "file")}\n[oauth_tokens]\n${tokens}`;
}

async function signedIn(seconds: number) {
  const service = await oauthCoralogix();
  const tokens = await service.issue();
  return { service, tokens, user: home({ [PROFILE]: inFile(service.url, tokens, seconds) }) };
}

async function signedInWithKeyring() {
  const [service, ring] = [await oauthCoralogix(), await keyring()];
  const expiredSecrets = async () => {
    const { access, refresh } = await service.issue();
    return { oauth_access_token: access, oauth_refresh_token: refresh, oauth_token_expiry: "1" };
  };
  return {
    service,
    ring,
    expiredSecrets,
    user: home({ [PROFILE]: profile(service.url, "os_store") }, ring.env),
  };
}

type Home = ReturnType<typeof home>;

async function twentyQueries(user: Home) {
  const runs = await Promise.all(
    Array.from({ length: 20 }, () => user.cx(["logs"], { env: { CX_KEYRING_TIMEOUT: "60" } })),
  );
  return runs.map(({ code, stderr, stdout }) => (code === 0 && stdout.includes("hello") ? "ok" : stderr));
}

/** The lock that it leaves is removed, to spare the wait for it to expire. */
async function killed(user: Home, args: string[], step: number) {
  const preload = JSON.stringify(join(ROOT, "test/support/die-at-step.cjs"));
  const run = await user.cx(args, {
    env: { NODE_OPTIONS: `--require ${preload}`, DIE_AT_STEP: String(step) },
  });
  rmSync(user.path("profiles/.default.toml.lock"), { recursive: true, force: true });
  return run;
}

/** Runs a command again and again, killed one step later each time, until it gets to its end. */
async function killedAtEachStep(
  user: Home,
  args: string[],
  prepare: () => unknown,
  check: (step: number) => unknown,
) {
  for (let step = 0; ; step++) {
    await prepare();
    const run = await killed(user, args, step);
    await check(step);
    if (run.signal === "SIGKILL") continue;
    expect(run.code).toBe(0);
    return step;
  }
}

test.each([
  [3600, 0],
  [25, 1],
  [EXPIRED, 1],
])("a token with %i s left is refreshed %i times", async (seconds, refreshes) => {
  const { service, user } = await signedIn(seconds);
  for (const _ of [1, 2]) expect(await user.cx(["logs"])).toMatchObject({ code: 0, stderr: "" });
  expect(service.seen.refreshes).toBe(refreshes);
  expect(service.seen.paths.filter((path) => path.includes("well-known"))).toHaveLength(refreshes);
  expect(user.toml(PROFILE).auth).toBe("oauth");
});

test("without a stored expiry, the JWT's own counts", async () => {
  const { service, tokens, user } = await signedIn(0);
  const access = `e30.${Buffer.from('{"exp":1}').toString("base64url")}.c2ln`;
  writeFileSync(user.path(PROFILE), inFile(service.url, { ...tokens, access }, 0).replace(/expiry.*/, ""));
  expect((await user.cx(["logs"])).code).toBe(0);
  expect(service.seen.paths.filter((path) => path.startsWith("/api"))).toHaveLength(1);
});

test("a 401 causes one refresh, and no more than one", async () => {
  const { service, tokens, user } = await signedIn(3600);
  await service.revokeAccess(tokens.access);
  expect([(await user.cx(["logs"])).code, service.seen.refreshes]).toEqual([0, 1]);
  service.behaviour.refusesAll = true;
  expect([(await user.cx(["logs"])).code, service.seen.refreshes]).toEqual([3, 2]);
});

test("an expired refresh token exits 3 with the documented message", async () => {
  const { service, tokens, user } = await signedIn(EXPIRED);
  await service.revokeRefresh(tokens.refresh);
  const before = user.files();
  for (const args of [["logs"], ["profiles", "refresh", "default"]]) {
    const stderr = expect.stringContaining("Run cx profiles add default to re-authenticate.");
    expect(await user.cx(args)).toMatchObject({ code: 3, stderr });
  }
  expect(user.files()).toEqual(before);
});

test.each([500, 503, 403])("a sign-in service that answers %i is not a bad credential", async (status) => {
  const { service, user } = await signedIn(EXPIRED);
  service.behaviour.tokenStatus = status;
  expect(await user.cx(["logs"])).toMatchObject({
    code: 1,
    stderr: expect.not.stringContaining("re-authenticate"),
  });
  service.behaviour.tokenStatus = 0;
  expect((await user.cx(["logs"])).code).toBe(0);
});

test("a refusal in a form of the service's own also asks for a new sign-in", async () => {
  const { service, user } = await signedIn(EXPIRED);
  service.behaviour.tokenStatus = 401;
  expect(await user.cx(["logs"])).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("re-authenticate"),
  });
});

test("a broken connection is not a bad credential", async () => {
  const broken = await serve((_, response) => void response.destroy());
  const user = home({ [PROFILE]: inFile(broken.url, { access: "access-1", refresh: "refresh-1" }, EXPIRED) });
  expect(await user.cx(["logs"])).toMatchObject({ code: 1, stderr: expect.stringContaining("connection") });
  expect((await user.cx(["auth", "status", "-o", "json"])).json.authenticated).toBeNull();
});

test("a token in its last seconds still serves while the sign-in service is down", async () => {
  const { service, user } = await signedIn(29);
  service.behaviour.tokenStatus = 503;
  expect(await user.cx(["logs"])).toMatchObject({ code: 0, stderr: "" });
});

test("a service that names no issuer and does not rotate keeps working", async () => {
  const api = await serve(({ path, headers }) => {
    if (path.includes("well-known"))
      return { body: { authorization_endpoint: `${api.url}/a`, token_endpoint: `${api.url}/t` } };
    if (path === "/t")
      return { body: { access_token: "access-2", token_type: "Bearer", id_token: "not a JWT" } };
    return headers.authorization === "Bearer access-2" ? { body: queryReply([]) } : { status: 401 };
  });
  const user = home({ [PROFILE]: inFile(api.url, { access: "access-1", refresh: "refresh-1" }, EXPIRED) });
  expect((await user.cx(["logs"])).code).toBe(0);
  expect(user.toml(PROFILE).oauth_tokens).toEqual({
    access_token: "access-2",
    refresh_token: "refresh-1",
    id_token: "not a JWT",
  });
});

test("--region moves the query but not the refresh token", async () => {
  const { service, user } = await signedIn(EXPIRED);
  const other = await serve(() => ({ body: queryReply([]) }));
  expect((await user.cx(["logs", "--region", other.url])).code).toBe(0);
  expect([service.seen.refreshes, other.requests.map(({ path }) => path)]).toEqual([
    1,
    ["/api/v1/dataprime/query"],
  ]);
});

test("--dry-run refreshes nothing", async () => {
  const { service, user } = await signedIn(EXPIRED);
  expect((await user.cx(["logs", "--dry-run"])).json.headers.Authorization).toBe("Bearer ***");
  expect(service.seen.paths).toEqual([]);
});

test("20 parallel commands refresh once, even past the lock of a killed process", async () => {
  const { service, user } = await signedIn(EXPIRED);
  const lock = user.path("profiles/.default.toml.lock");
  mkdirSync(lock);
  // It runs out while they are all waiting for it.
  utimesSync(lock, expiryIn(-6), expiryIn(-6));
  expect(await twentyQueries(user)).toEqual(Array(20).fill("ok"));
  expect(service.seen.refreshes).toBe(1);
  expect(readdirSync(user.path("profiles"))).toEqual(["default.toml"]);
});

test("Ctrl-C during a refresh lets it finish", async () => {
  const { service, user } = await signedIn(EXPIRED);
  const { child, done } = start(["logs"], { env: user.env });
  service.behaviour.onTokenRequest = async () => {
    child.kill("SIGINT");
    await setTimeout(100);
  };
  expect((await done).code).toBe(130);
  expect([(await user.cx(["logs"])).code, service.seen.refreshes]).toEqual([0, 1]);
});

test("a refresh killed while it saves leaves the old token usable", async () => {
  const { service, user } = await signedIn(3600);
  const steps = await killedAtEachStep(
    user,
    ["profiles", "refresh", "default"],
    async () => writeFileSync(user.path(PROFILE), inFile(service.url, await service.issue(), 3600)),
    async () => expect((await user.cx(["logs"])).code).toBe(0),
  );
  expect([steps, readdirSync(user.path("profiles"))]).toEqual([2, ["default.toml"]]);
});

test("when the old token has expired, the next command finishes the save that was killed", async () => {
  const { service, user } = await signedIn(EXPIRED);
  expect((await killed(user, ["logs"], 1)).signal).toBe("SIGKILL");
  expect([(await user.cx(["logs"])).code, service.seen.refreshes]).toEqual([0, 1]);
  expect(user.toml(PROFILE).oauth_tokens.refresh_token).toBe(service.seen.tokens[1]);
  expect(readdirSync(user.path("profiles"))).toEqual(["default.toml"]);
});

describe.skipIf(lacksKeyring())("with the OS keyring", () => {
  test("20 parallel commands refresh once, into the one item they found", async () => {
    const { service, ring, user, expiredSecrets } = await signedInWithKeyring();
    await ring.set("cx-cli", "default", JSON.stringify({ ...(await expiredSecrets()), future: "kept" }));
    expect(await twentyQueries(user)).toEqual(Array(20).fill("ok"));
    expect(service.seen.refreshes).toBe(1);
    const saved = JSON.parse((await ring.items("cx-cli")).default ?? "");
    expect(saved).toMatchObject({ oauth_refresh_token: service.seen.tokens[1], future: "kept" });
    expect(await ring.items("cx-cli:default")).toEqual({});
  });

  test("an item for each secret wins, and stays usable if a refresh is killed between its writes", async () => {
    const { service, ring, user, expiredSecrets } = await signedInWithKeyring();
    await ring.set("cx-cli", "default", '{"oauth_access_token":"older"}');
    const steps = await killedAtEachStep(
      user,
      ["logs"],
      async () => {
        for (const [name, value] of Object.entries(await expiredSecrets()))
          await ring.set("cx-cli:default", name, value);
      },
      // Before the first write, the service has already retired the only refresh token there is.
      async (step) => expect((await user.cx(["logs"])).code).toBe(step === 0 ? 3 : 0),
    );
    expect(steps).toBe(4);
    expect((await ring.items("cx-cli:default")).oauth_refresh_token).toBe(service.seen.tokens.at(-2));
    expect(await ring.items("cx-cli")).toEqual({ default: '{"oauth_access_token":"older"}' });
  });

  test("killed while moving a profile to another account, cx never sends a key to the wrong one", async () => {
    const account = (key: string) =>
      serve(({ headers }) => {
        expect(headers.authorization).toBe(`Bearer ${key}`);
        return { body: queryReply([]) };
      });
    const [ring, old, next] = [await keyring(), await account("old-key"), await account("new-key")];
    const text = `region = "${old.url}"\ncredential_storage = "os_store"\n`;
    const user = home({ [PROFILE]: text }, ring.env);
    const steps = await killedAtEachStep(
      user,
      ["profiles", "add", "--url", next.url, "--api-key", "new-key", "--force", "--no-verify"],
      () =>
        ring
          .set("cx-cli", "default", '{"api_key":"old-key"}')
          .then(() => writeFileSync(user.path(PROFILE), text)),
      async () => expect((await user.cx(["logs"])).code).toBe(0),
    );
    expect(Math.min(old.requests.length, next.requests.length)).toBeGreaterThan(1);
    expect(old.requests.length + next.requests.length).toBe(steps + 1);
    expect(await ring.items("cx-cli")).toEqual({ default: '{"api_key":"new-key"}' });
  });

  test.skipIf(lacksProgram("secret-tool"))(
    "items with the vendor's Linux attributes are read, renewed and deleted",
    async () => {
      const { service, ring, user, expiredSecrets } = await signedInWithKeyring();
      const item = ["service", "cx-cli", "username", "default"];
      await ring.run("secret-tool", ["store", "--label=cx", ...item], JSON.stringify(await expiredSecrets()));
      expect(await user.cx(["logs"])).toMatchObject({ code: 0, stderr: "" });
      const saved = JSON.parse(await ring.run("secret-tool", ["lookup", ...item]));
      expect(saved.oauth_refresh_token).toBe(service.seen.tokens[1]);
      expect((await user.cx(["profiles", "delete", "default", "--force"])).code).toBe(0);
      expect(await ring.run("secret-tool", ["search", "--all", "service", "cx-cli"])).toBe("");
    },
  );
});
