import { chmodSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { CX, folder, NODE, start } from "../support/cx.ts";
import { home } from "../support/home.ts";
import { keyring, lacksKeyring } from "../support/keyring.ts";
import { browse, CLIENT_ID, oauthCoralogix, PORTS } from "../support/oidc.ts";
import { DOWN, lacksPty, pty } from "../support/pty.ts";

// The callback ports are fixed, so every test that listens on them is in this file.

const ADDRESS = /(http:\S+\/oauth\/auth\?\S+)\s/;
const PATIENTLY = { timeout: 30_000 };

function add(url: string, ...more: string[]) {
  return ["profiles", "add", "prod", "--oauth", "--url", url, "--client-id", CLIENT_ID, ...more];
}

/** Starts a sign-in and takes it as far as the redirect back to cx. */
async function begin(args: string[], env: Record<string, string | undefined>) {
  const { child, seen, done } = start([...args, "--no-browser"], { env });
  onTestFinished(() => void child.kill());
  await expect.poll(() => seen.stderr, PATIENTLY).toMatch(ADDRESS);
  const address = new URL(ADDRESS.exec(seen.stderr)?.[1] ?? "");
  return { address, callback: await browse(address.href), done };
}

async function signIn(args: string[], env: Record<string, string | undefined>) {
  const { callback, done } = await begin(args, env);
  await fetch(callback);
  return done;
}

async function occupy(ports: number[]) {
  for (const port of ports) {
    const server = createServer();
    await new Promise<void>((ready) => server.on("error", () => ready()).listen(port, "127.0.0.1", ready));
    onTestFinished(() => void server.close());
  }
}

describe.skipIf(lacksKeyring())("with the OS keyring", () => {
  test("add, query, expire, refresh and delete leave no token on disk", async () => {
    const [service, ring] = [await oauthCoralogix(), await keyring()];
    const user = home({}, ring.env);
    const stored = async () => JSON.parse((await ring.items("cx-cli")).prod ?? "");

    const added = await signIn(add(service.url, "--label", "production"), user.env);
    expect(added).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Signed in to team 'shop' as user-1"),
    });
    expect(user.toml("profiles/prod.toml")).toEqual({
      auth: "o_auth",
      credential_storage: "os_store",
      region: service.url,
      oauth_client_id: CLIENT_ID,
      label: "production",
    });
    const first = await stored();
    expect([first.oauth_access_token, first.oauth_refresh_token, first.oauth_id_token]).toEqual(
      service.seen.tokens,
    );

    service.seen.paths.length = 0;
    expect(await user.cx(["logs", "-p", "prod"])).toMatchObject({ code: 0, stderr: "" });
    expect(service.seen.paths).toEqual(["/api/v1/dataprime/query"]);

    await ring.set("cx-cli", "prod", JSON.stringify({ ...first, oauth_token_expiry: "1" }));
    const silent = await user.cx(["logs", "-p", "prod", "--debug"]);
    expect(silent.stdout).toContain("hello");
    expect(await user.cx(["profiles", "refresh", "prod"])).toMatchObject({ code: 0 });
    expect(service.seen.refreshes).toBe(2);
    expect((await stored()).oauth_refresh_token).toBe(service.seen.tokens.at(-2));

    const visible = JSON.stringify([user.files(), added, silent]);
    for (const token of service.seen.tokens) expect(visible).not.toContain(token);

    expect(await user.cx(["profiles", "delete", "prod", "-f"])).toMatchObject({ code: 0, stderr: "" });
    expect([user.files(), await ring.items("cx-cli"), await ring.items("cx-cli-probe")]).toEqual([
      {},
      {},
      {},
    ]);
  });
});

test("asks for PKCE and the documented scopes, and keeps the tokens in a private file when told to", async () => {
  const service = await oauthCoralogix();
  const user = home();
  const { address, callback, done } = await begin(add(service.url, "--storage", "file"), user.env);
  expect(Object.fromEntries(address.searchParams)).toEqual({
    response_type: "code",
    client_id: CLIENT_ID,
    redirect_uri: expect.stringMatching(new RegExp(`^http://localhost:(${PORTS.join("|")})/callback$`)),
    scope: "openid profile email offline_access",
    code_challenge: expect.stringMatching(/^[\w-]{43}$/),
    code_challenge_method: "S256",
    state: expect.stringMatching(/^[\w-]{43}$/),
  });
  expect((await fetch(new URL("/favicon.ico", callback))).status).toBe(204);
  expect((await fetch(callback)).status).toBe(200);
  expect((await done).code).toBe(0);
  const [access_token, refresh_token, id_token] = service.seen.tokens;
  const expiry = expect.closeTo(Date.now() / 1000 + 3600, -2.5);
  expect(user.toml("profiles/prod.toml").oauth_tokens).toEqual({
    access_token,
    refresh_token,
    id_token,
    expiry,
  });
  expect(statSync(user.path("profiles/prod.toml")).mode & 0o777).toBe(0o600);
});

test("opens the browser that BROWSER names", async () => {
  const service = await oauthCoralogix();
  const tools = folder({ browser: '#!/bin/sh\necho "$1" > "$0.url"\n', "browser.url": "" });
  chmodSync(join(tools, "browser"), 0o755);
  const done = home({}, { BROWSER: join(tools, "browser") }).cx(add(service.url, "--storage", "file"));
  const opened = () => readFileSync(join(tools, "browser.url"), "utf8");
  await expect.poll(opened, PATIENTLY).toMatch(ADDRESS);
  await fetch(await browse(opened()));
  expect((await done).code).toBe(0);
});

test("signing in again keeps the spelling of auth, unknown keys and comments", async () => {
  const service = await oauthCoralogix();
  const head = `# mine\nauth = "oauth"\nregion = "${service.url}"\noauth_client_id = "${CLIENT_ID}"\ncredential_storage = "file"\nteam_id = 7\n`;
  const user = home({ "profiles/prod.toml": `${head}\n[oauth_tokens]\naccess_token = "old"\nexpiry = 1\n` });
  for (const command of ["add", "refresh"]) {
    expect((await signIn(["profiles", command, "prod"], user.env)).code).toBe(0);
    expect(user.text("profiles/prod.toml").startsWith(head)).toBe(true);
    expect((await user.cx(["logs", "-p", "prod"])).code).toBe(0);
    const file = user.path("profiles/prod.toml");
    writeFileSync(
      file,
      user.text("profiles/prod.toml").replace(/refresh_token = .*/, 'refresh_token = "spent"'),
    );
  }
});

describe("a sign-in that fails changes nothing", () => {
  test("a wrong state", async () => {
    const service = await oauthCoralogix();
    const user = home();
    const { callback, done } = await begin(add(service.url, "--storage", "file"), user.env);
    callback.searchParams.set("state", "another");
    expect((await fetch(callback)).status).toBe(400);
    expect(await done).toMatchObject({ code: 3, stderr: expect.stringContaining("wrong state") });
    expect([user.files(), service.seen.tokens]).toEqual([{}, []]);
  });

  test("a denied consent", async () => {
    const service = await oauthCoralogix();
    service.behaviour.consents = false;
    const user = home({ "profiles/prod.toml": 'region = "eu2"\napi_key = "old-key"\n' });
    const before = user.files();
    const run = await signIn(add(service.url, "--force", "--storage", "file"), user.env);
    expect(run).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("access_denied: the user said no"),
    });
    expect(user.files()).toEqual(before);
  });

  test("all five ports busy", async () => {
    await occupy(PORTS);
    const user = home();
    const run = await user.cx(add((await oauthCoralogix()).url, "--storage", "file", "--no-browser"));
    expect(run).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`${PORTS.join(", ")}, and all are in use`),
    });
    expect(user.files()).toEqual({});
  });

  test("no keyring, which is found out before the browser is troubled", async () => {
    const service = await oauthCoralogix();
    const user = home({ "profiles/prod.toml": 'region = "eu2"\napi_key = "old-key"\n' });
    const before = user.files();
    const run = await user.cx(add(service.url, "--no-browser", "--force"));
    expect(run).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/keyring is not available.*--storage file/s),
    });
    expect([user.files(), service.seen.paths]).toEqual([before, []]);
  });
});

test("takes the one port that is free", async () => {
  await occupy(PORTS.filter((port) => port !== 27654));
  const { callback, done } = await begin(add((await oauthCoralogix()).url, "--storage", "file"), home().env);
  await fetch(callback);
  expect([callback.port, (await done).code]).toEqual(["27654", 0]);
});

describe.skipIf(lacksPty())("at a terminal", () => {
  test("asks for everything, offers a file without a keyring, and takes a pasted callback", async () => {
    const service = await oauthCoralogix();
    const user = home({}, { BROWSER: "true" });
    const person = pty([NODE, CX, "profiles", "add"], user.env);
    await person.answer(/Provider/, "\r");
    await person.answer(/OAuth \(browser login\)/, "\r");
    await person.answer(/Custom \(specify URL \+ client ID\)/, `${DOWN.repeat(8)}\r`);
    await person.answer(/Base URL/, `${service.url}\r`);
    await person.answer(/OAuth client ID/, `${CLIENT_ID}\r`);
    await person.answer(/Label/, "production\r");
    await person.answer(/Keep it in the profile instead/, "y");
    const callback = await browse(await person.shows(ADDRESS));
    await person.answer(/Paste that page's address/, "oops\r");
    await person.answer(/That is not the address/, `${callback}\r`);
    expect(await person.code).toBe(0);
    expect(user.toml("profiles/default.toml")).toMatchObject({
      credential_storage: "file",
      label: "production",
    });
    expect((await user.cx(["logs"])).stdout).toContain("hello");
  });
});
