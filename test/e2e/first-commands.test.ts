import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { help } from "../../src/cli/help.ts";
import { withPaths } from "../../src/cli/paths.ts";
import { allDeclarations } from "../../src/cli/registry.ts";
import { buildTree } from "../../src/cli/tree.ts";
import { coralogix, queryReply, wireLog } from "../support/coralogix.ts";
import { CX, cx, folder, NODE, ROOT } from "../support/cx.ts";
import { lacksPty, pty } from "../support/pty.ts";
import { lacksProgram } from "../support/requirements.ts";

const LINES = Array.from({ length: 150 }, (_, n) => `2026-04-07T10:00:00.${100 + n}Z INFO event ${n}\n`).join(
  "",
);
const cwd = folder({
  "app.log": LINES,
  count: "one\n",
  syslog: "one\n",
  "logs/a.log": "one\n",
  "checkout/x": "",
});
const numbers = (text) => Array.from(text.matchAll(/event (\d+)/g), ([, n]) => Number(n));
const ALL = numbers(LINES);

describe("with no command", () => {
  test.each([
    [["app.log"], undefined],
    [["--level", "info", "*.log"], undefined],
    [[], LINES],
    [["--level", "info"], LINES],
    [["-"], LINES],
  ])("%j shows every event in order", async (args, stdin) => {
    const { code, stdout } = await cx(args, { cwd, stdin });
    expect([code, numbers(stdout)]).toEqual([0, ALL]);
  });

  test("a pipe is shown as it arrives", async () => {
    const child = spawn(NODE, [CX], { env: { HOME: folder() } });
    onTestFinished(() => void child.kill());
    child.stdin.write("2026-04-07T10:00:00Z INFO first\n");
    expect(String((await once(child.stdout, "data"))[0])).toContain("first");
  });

  test("a slow pipe that holds a document is read whole", async () => {
    const child = spawn(NODE, [CX, "-o", "ndjson"], { env: { HOME: folder() } });
    child.stdin.write('[\n{"message": "a"},\n');
    setTimeout(() => child.stdin.end('{"message": "b"}]'), 800);
    const lines = (await child.stdout.toArray()).join("").trim().split("\n");
    expect(lines.map((line) => JSON.parse(line).userData)).toEqual([{ message: "a" }, { message: "b" }]);
  });

  test("an empty pipe, and an agent's silent one, give the help", async () => {
    expect((await cx([], { stdin: "\n" })).stdout).toContain("Usage");
    const child = spawn(NODE, [CX], { env: { HOME: folder(), CX_AGENT_MODE: "1" } });
    onTestFinished(() => void child.kill());
    expect(String((await once(child.stdout, "data"))[0])).toContain("Usage");
  });

  test("a command wins over a folder of its name", async () => {
    expect((await cx(["logs"], { cwd })).code).toBe(3);
  });
});

test.each([
  ["logs", "app.log count", "count", "app.log"],
  ["logs", "count count", "count", "count"],
  ["logs", "syslog logs", "", "syslog logs"],
  ["logs", "missing.log", "", "missing.log"],
  ["logs", "count -", "count", "-"],
  ["services map", "checkout", "checkout", ""],
  ["services map", "app.log checkout", "checkout", "app.log"],
  ["services map", "checkout logs", "checkout", "logs"],
  ["facets", "event.log count logs/ app.log", "event.log count", "logs/ app.log"],
  ["search-fields", "app.log", "app.log", ""],
])("cx %s %s has the arguments '%s' and the files '%s'", async (name, words, own, files) => {
  const { args } = (await allDeclarations()).find(({ path }) => path.join(" ") === name);
  process.chdir(cwd);
  onTestFinished(() => process.chdir(ROOT));
  const { flags, positionals } = await withPaths({ flags: {}, positionals: words.split(" ") }, args);
  expect([positionals.join(" "), flags.file.join(" ")]).toEqual([own, files]);
});

describe("a command that is given a pipe", () => {
  const count = ["logs", "count", "--assert", "< 1000", "--json"];

  test("reads it when there is no account", async () => {
    expect((await cx(count, { stdin: `\n${LINES}` })).json).toEqual([{ _count: 150 }]);
  });

  test.each([
    ["it is empty", { stdin: " \n" }],
    ["in CI", { stdin: LINES, env: { CI: "true" } }],
    ["in agent mode", { stdin: LINES, env: { CX_AGENT_MODE: "1" } }],
  ])("still lacks credentials when %s", async (_, options) => {
    expect(await cx(count, options)).toMatchObject({ code: 3, stdout: "" });
  });

  test("leaves it for the next program when there is an account", async () => {
    const { env } = await coralogix(queryReply([wireLog({ message: "answered" })]));
    const script = `printf 'a\\nb\\n' | while read line; do "$0" "$1" logs; done`;
    const child = spawn("/bin/sh", ["-c", script, NODE, CX], { env: { ...env, HOME: folder() } });
    expect((await child.stdout.toArray()).join("").match(/answered/g)).toHaveLength(2);
  });
});

describe.skipIf(lacksPty())("on a terminal", () => {
  const env = { HOME: folder(), PAGER: "sed s/^/paged:/" };

  test("a file goes through the pager, and a named command does not", async () => {
    const viewed = pty([NODE, CX, "app.log"], env, cwd);
    expect([await viewed.code, viewed.screen().match(/^paged:.*event \d+/gm).length]).toEqual([0, 150]);
    const named = pty([NODE, CX, "logs", "app.log"], env, cwd);
    expect([await named.code, named.screen()]).toEqual([0, expect.not.stringContaining("paged:")]);
  });

  test("a pager that is not there is an error", async () => {
    const { code, screen } = pty([NODE, CX, "app.log"], { ...env, CX_PAGER: "no-such-pager" }, cwd);
    expect([await code, screen()]).toEqual([
      1,
      expect.stringContaining("cannot run the pager 'no-such-pager'"),
    ]);
  });

  test.skipIf(lacksProgram("less"))("Ctrl-C belongs to less, and leaving less ends cx", async () => {
    const { code, answer, type } = pty([NODE, CX, "app.log"], { HOME: env.HOME }, cwd);
    await answer(/event 40/, "\x03");
    await new Promise((done) => setTimeout(done, 200));
    type("G");
    await answer(/event 149/, "q");
    expect(await code).toBe(0);
  });

  test("with an account, an unread pipe is mentioned", async () => {
    const account = (await coralogix(queryReply([wireLog({ message: "answered" })]))).env;
    const { code, screen } = pty(["sh", "-c", 'echo a | "$0" "$1" logs', NODE, CX], { ...env, ...account });
    expect([await code, screen()]).toEqual([0, expect.stringContaining("add --file - to read it")]);
  });
});

test("the first help page names every command in 48 lines of 80 columns", async () => {
  const root = buildTree(await allDeclarations());
  const page = help(root, { width: 80, paint: (_, text) => text });
  const lines = page.trimEnd().split("\n");
  expect(lines.length).toBeLessThanOrEqual(48);
  expect(lines.filter(({ length }) => length > 80)).toEqual([]);
  const words = [...root.children]
    .filter(([, { declaration }]) => declaration.kind !== "absent")
    .map(([word]) => word);
  expect(page.split(/[\s,]+/)).toEqual(expect.arrayContaining(words));
});

test("the zone comes from the flag, the variable or the file, in that order", async () => {
  const HOME = folder({ ".cx/config.toml": 'timezone = "Asia/Tokyo"' });
  const start = async (flags, env) => {
    const args = [
      "logs",
      "--start",
      "2026-01-01",
      "--dry-run",
      "--api-key",
      "k",
      "--region",
      "eu2",
      ...flags,
    ];
    return (await cx(args, { env: { HOME, ...env } })).json.body.metadata.startDate;
  };
  expect(await start([], {})).toMatch(/^2025-12-31T15:00/);
  expect(await start([], { CX_TZ: "local", TZ: "America/New_York" })).toMatch(/^2026-01-01T05:00/);
  expect(await start(["--tz", "+01:00"], { CX_TZ: "UTC" })).toMatch(/^2025-12-31T23:00/);
});

test("cx version prints what --version does, and cx login adds a profile", async () => {
  expect((await cx(["version"])).stdout).toBe((await cx(["--version"])).stdout);
  const env = { HOME: folder() };
  await cx(["login", "prod", "--region", "eu2", "--api-key", "k", "--storage", "file", "--no-verify"], {
    env,
  });
  expect((await cx(["logs", "--dry-run"], { env })).json.url).toContain("api.eu2.coralogix.com");
});

describe("the bundle", () => {
  test("names files and lines of src/ in a --debug stack", async () => {
    const { stderr } = await cx(["logs", "--limt", "--debug"]);
    const [, file, line] = /at unknownFlag \((src\/[^:]+):(\d+):/.exec(stderr);
    expect(readFileSync(join(ROOT, file), "utf8").split("\n")[line - 1]).toContain("new UsageError(");
  });

  test("has bytecode that V8 accepts for each pack", () => {
    const chunks = join(ROOT, "dist/chunks");
    const packs = readdirSync(chunks).filter((name) => name.endsWith(".pack.js"));
    expect(packs.length).toBeGreaterThan(3);
    const check = `const [source, stored] = [process.argv[1], process.argv[2]].map((path) => fs.readFileSync(path));
      console.log(new vm.Script(String(source), { cachedData: stored.subarray(source.length + 1) }).cachedDataRejected)`;
    for (const pack of packs) {
      const bytecode = join(chunks, `${pack}.${process.version}-${process.arch}`);
      const rejected = execFileSync(process.execPath, ["-e", check, join(chunks, pack), bytecode], {
        env: {},
      });
      expect([pack, String(rejected)]).toEqual([pack, "false\n"]);
    }
  });

  test("names no folder of the machine that built it", () => {
    const chunks = join(ROOT, "dist/chunks");
    const names = readdirSync(chunks).filter((name) =>
      readFileSync(join(chunks, name)).includes(join(ROOT, "dist")),
    );
    expect(names).toEqual([]);
  });

  test("does not run stale bytecode for a chunk that was edited without changing its length", async () => {
    const copy = folder();
    cpSync(join(ROOT, "dist"), join(copy, "dist"), { recursive: true });
    symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
    for (const name of readdirSync(join(copy, "dist/chunks")).filter((name) => name.endsWith(".js"))) {
      const path = join(copy, "dist/chunks", name);
      writeFileSync(path, readFileSync(path, "utf8").replaceAll("unknown flag", "unknown FLAG"));
    }
    const child = spawn(NODE, [join(copy, "dist/cx.js"), "logs", "--limt"]);
    expect((await child.stderr.toArray()).join("")).toContain("unknown FLAG");
  });
});
