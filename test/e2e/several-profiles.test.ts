import { expect, test } from "vitest";
import { ndjson, queryReply, wireLog, wireRow } from "../support/coralogix.ts";
import { home } from "../support/home.ts";
import { type Handler, serve } from "../support/server.ts";

const BOTH = ["-p", "a", "-p", "b", "-o", "json"];
const says = (message: string) => () => ({ body: queryReply([wireLog({ message })]) });
const refuses = () => ({ status: 401, body: { message: "bad key" } });

/** Profiles `a` and `b`, each with an account that fails the test on any key but its own. */
async function accounts(handlers: { a: Handler; b: Handler }, files: Record<string, string> = {}) {
  const account = (name: "a" | "b") =>
    serve((request, response) => {
      expect(request.headers.authorization).toBe(`Bearer key-of-${name}`);
      return handlers[name](request, response);
    });
  const [a, b] = [await account("a"), await account("b")];
  const profile = (name: string, url: string) => ({
    [`profiles/${name}.toml`]: `region = "${url}"\napi_key = "key-of-${name}"`,
  });
  return { a, b, user: home({ ...profile("a", a.url), ...profile("b", b.url), ...files }) };
}

const summary = (rows: { profile: string; userData: { message: string } }[]) =>
  rows.map(({ profile, userData }) => `${profile}: ${userData.message}`);

test("asks all at once, and joins the rows in the order of -p", async () => {
  const { b, user } = await accounts({
    async a() {
      await expect.poll(() => b.requests, { timeout: 30_000 }).toHaveLength(1);
      return says("slow")();
    },
    b: says("quick"),
  });
  const run = await user.cx(["logs", ...BOTH]);
  expect([run.code, run.stderr, summary(run.json)]).toEqual([0, "", ["a: slow", "b: quick"]]);
});

test("every format names the profile, and one profile given twice is one", async () => {
  const { user } = await accounts({ a: says("one"), b: says("two") });
  const output = async (format: string) =>
    (await user.cx(["logs", "-p", "a", "-p", "b", "-o", format])).stdout;
  expect(await output("text")).toMatch(/\[a\].*one\n.*\[b\].*two/);
  for (const format of ["csv", "ndjson", "agents"]) expect(await output(format)).toContain("profile");
  expect((await user.cx(["logs", "-p", "a", "-p", "a", "-o", "json"])).json).toEqual([
    expect.not.objectContaining({ profile: "a" }),
  ]);
});

test("aggregates stay apart, a row for each profile", async () => {
  const counts = (count: number) => () => ({ body: queryReply([wireRow({ userData: { _count: count } })]) });
  const { user } = await accounts({ a: counts(2), b: counts(3) });
  expect((await user.cx(["logs", "count", ...BOTH])).json).toEqual([
    { profile: "a", _count: 2 },
    { profile: "b", _count: 3 },
  ]);
});

test.each([
  ["is refused", undefined, "HTTP 401"],
  ["is missing", 'region = "http://127.0.0.1:9"', "no API key"],
  [
    "is in a keyring that is not there",
    'region = "http://127.0.0.1:9"\ncredential_storage = "os_store"',
    "the OS keyring",
  ],
  [
    "has expired",
    'region = "http://127.0.0.1:9"\nauth = "oauth"\n[oauth_tokens]\naccess_token = "t"\nexpiry = 1',
    "the sign-in",
  ],
])("a credential that %s leaves the other's rows, and exits 4", async (_, file, message) => {
  const { user } = await accounts({ a: refuses, b: says("fine") }, file ? { "profiles/a.toml": file } : {});
  const run = await user.cx(["logs", ...BOTH]);
  expect(run).toMatchObject({ code: 4, stderr: expect.stringContaining(`profile 'a': ${message}`) });
  expect(summary(run.json)).toEqual(["b: fine"]);
});

test("a stream that fails half way keeps its rows", async () => {
  const body = ndjson(
    { result: { results: [wireLog({ message: "early" })] } },
    { error: { message: "lost" } },
  );
  const { user } = await accounts({ a: () => ({ body }), b: says("fine") });
  const run = await user.cx(["logs", ...BOTH]);
  expect([run.code, summary(run.json)]).toEqual([4, ["a: early", "b: fine"]]);
});

test("a failure beside an empty result is partial, and failures alone fail", async () => {
  const empty = await accounts({ a: refuses, b: () => ({ body: queryReply([]) }) });
  expect((await empty.user.cx(["logs", ...BOTH])).code).toBe(4);
  const none = await accounts({ a: refuses, b: refuses });
  expect(await none.user.cx(["logs", ...BOTH])).toMatchObject({
    code: 3,
    stdout: "",
    stderr: expect.stringMatching(/'a'.*'b'/s),
  });
});

test("a profile that cannot be loaded stops all before anything is sent", async () => {
  const { a, user } = await accounts(
    { a: says("one"), b: says("two") },
    { "profiles/b.toml": 'region = "eu9"' },
  );
  for (const other of ["b", "missing"])
    expect((await user.cx(["logs", "-p", "a", "-p", other])).code).toBe(2);
  expect(a.requests).toEqual([]);
});

test("one key from outside never goes to several profiles", async () => {
  const { user } = await accounts({ a: says("one"), b: says("two") });
  const run = await user.cx(["logs", ...BOTH], { env: { CX_API_KEY: "shared-key" } });
  expect(run).toMatchObject({ code: 0, stderr: expect.stringContaining("not CX_API_KEY") });
  expect((await user.cx(["logs", ...BOTH, "--api-key", "shared-key"])).code).toBe(2);
});

test("--dry-run shows each profile's request", async () => {
  const { a, b, user } = await accounts({ a: refuses, b: refuses });
  const { json } = await user.cx(["logs", ...BOTH, "--dry-run"]);
  expect(json.map(({ url }: { url: string }) => new URL(url).origin)).toEqual([a.url, b.url]);
});

test("--assert tests each profile's value, not the number of profiles", async () => {
  const counts = (_count: number) => () => ({ body: queryReply([wireRow({ userData: { _count } })]) });
  const { user } = await accounts({ a: counts(3), b: counts(900) });
  expect(await user.cx(["logs", "count", ...BOTH, "--assert", "< 5"])).toMatchObject({
    code: 5,
    stderr: "error: assertion failed: _count in profile 'b' is 900, not < 5\n",
  });
  expect((await user.cx(["logs", "count", ...BOTH, "--assert", "> 2"])).code).toBe(0);
});
