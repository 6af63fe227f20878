import { execFile } from "node:child_process";
import {
  chownSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  utimesSync,
} from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { decode } from "@toon-format/toon";
import { parse as parseCsv } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { coralogix, queryReply, wireLog, wireRow } from "../support/coralogix.ts";
import { CX, cx, folder, NODE } from "../support/cx.ts";

const FORMATS = ["text", "json", "ndjson", "csv", "agents"];
const serving = async (...bodies) => (await coralogix(queryReply(bodies.map((body) => wireLog(body))))).env;
const many = (count) => Array.from({ length: count }, (_, n) => ({ message: `request ${n} took long`, n }));
const bash = (script, env) =>
  promisify(execFile)("bash", ["--norc", "-c", script, "bash", NODE, CX], {
    env: { PATH: process.env.PATH, CX_HOME: folder(), ...env },
  });

describe.each(FORMATS)("-o %s", (format) => {
  test("keeps every digit of a long integer", async () => {
    const { env } = await coralogix(queryReply([{ ...wireLog(0), userData: '{"id":12345678901234567891}' }]));
    expect((await cx(["logs", "-o", format], { env })).stdout).toContain("12345678901234567891");
  });

  test("lets no escape sequence reach the terminal", async () => {
    const evil = "a\x1b]0;title\x07\x9b2J\rb\u202e";
    const { env } = await coralogix(
      queryReply([wireLog({ message: evil, [evil]: 1 }, {}, evil)], {
        warning: { compileWarning: { warningMessage: evil } },
      }),
    );
    const { stdout, stderr } = await cx(["logs", "-o", format], { env });
    expect(stdout).toContain("title");
    expect((stdout + stderr).replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  });

  test("hides sensitive values under --redact", async () => {
    const env = await serving({ message: "mail to ops@example.com", password: "hunter2" });
    const { stdout } = await cx(["logs", "--redact", "-o", format], { env });
    expect(stdout).toMatch(/mail to \[email:\w{8}\]/);
    expect(stdout).not.toMatch(/ops@|hunter2/);
  });
});

describe("the format", () => {
  test.each([
    [{}, [], /^2026/],
    [{ CI: "true" }, [], /^2026/],
    [{}, ["--agent"], /^count: 1/],
    [{ CX_AGENT_MODE: "1" }, [], /^count: 1/],
    [{ CURSOR_AGENT: "" }, [], /^count: 1/],
    [{ CURSOR_AGENT: "1", CX_AGENT_MODE: "0" }, [], /^2026/],
    [{ CX_AGENT_MODE: "1" }, ["-ojson"], /^\[/],
  ])("with %j and %j is as documented", async (variables, args, start) => {
    expect((await cx([...args, "logs"], { env: { ...(await serving("x")), ...variables } })).stdout).toMatch(
      start,
    );
  });

  test("of the profile beats config.toml's, which beats agent mode", async () => {
    const env = { ...(await serving("x")), CX_AGENT_MODE: "1" };
    const config = { ".cx/config.toml": 'default_output_format = "json"' };
    const profile = { ".cx/profiles/default.toml": 'region = "eu2"\ndefault_output_format = "csv"' };
    expect((await cx(["logs"], { env: { ...env, HOME: folder(config) } })).stdout).toMatch(/^\[/);
    expect((await cx(["logs"], { env: { ...env, HOME: folder({ ...config, ...profile }) } })).stdout).toMatch(
      /^metadata\./,
    );
  });
});

describe("csv", () => {
  test("has a column for every leaf, and no cell can become a formula", async () => {
    const rows = [
      { a: "=1+1", "b.c": -2, b: { c: "@x" } },
      { a: "-5", "+d": "x;=y\nz", b: { c: [1] } },
    ];
    const { env } = await coralogix(queryReply(rows.map((userData) => wireRow({ userData }))));
    expect(parseCsv((await cx(["logs", "-o", "csv"], { env })).stdout)).toEqual([
      ["a", "['b.c']", "b.c", "'+d"],
      ["'=1+1", "-2", "'@x", ""],
      ["-5", "", "[1]", "x;=y\nz"],
    ]);
  });

  test("keeps a field that first appears after the header is out", async () => {
    const env = await serving(...many(1500), { late: 1 });
    const rows = parseCsv((await cx(["logs", "-o", "csv", "--limit", "2000"], { env })).stdout, {
      columns: true,
    });
    expect([rows.length, rows[0]._extra, rows[1500]._extra]).toEqual([1501, "", '{"userData.late":1}']);
  });
});

describe("trimming", () => {
  test("--fields keeps just those, finds a bare name in the metadata, and warns of a typo", async () => {
    const env = await serving({ message: "m", http: { status: 500, path: "/" } });
    const { json, stderr } = await cx(["logs", "--fields", "severity,http.status,mesage", "-o", "json"], {
      env,
    });
    expect(json).toEqual([
      { metadata: { severity: "Info" }, labels: {}, userData: { http: { status: 500 } } },
    ]);
    expect(stderr).toBe("warning: no row has the field $d.mesage; did you mean '$d.message'?\n");
  });

  test("--first --id-only prints one bare id, even in agent mode", async () => {
    const { env } = await coralogix(queryReply(["a", "b"].map((logid) => wireLog({}, { logid }))));
    expect(await cx(["logs", "--first", "--id-only", "--agent"], { env })).toMatchObject({
      stdout: "a\n",
      stderr: "",
    });
  });

  test("--jq runs real jq over the document, or over each line of ndjson", async () => {
    const env = await serving(...many(3));
    expect((await cx(["logs", "--jq", "map(.userData.n) | add"], { env })).stdout).toBe("3\n");
    expect((await cx(["logs", "--envelope", "--jq", '"\\(.count) rows", ""'], { env })).stdout).toBe(
      "3 rows\n\n",
    );
    expect((await cx(["logs", "-o", "ndjson", "--jq", ".userData | {n}"], { env })).stdout).toBe(
      '{"n":0}\n{"n":1}\n{"n":2}\n',
    );
    expect(await cx(["logs", "--jq", ".x"], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("Cannot index array"),
    });
  });
});

describe("a spill", () => {
  async function spilled(TMPDIR, ...args) {
    const env = { ...(await serving(...many(99), { message: "mail ops@example.com" })), TMPDIR };
    const run = await cx(["logs", "--agent", "--max-output-size", "500", ...args], { env });
    return { ...run, path: /^100 results written to (\S+)\n$/.exec(run.stdout)?.[1] };
  }

  test("is a private file that --file reads back, with a digest on stderr", async () => {
    const temp = folder();
    const { path, stderr } = await spilled(temp);
    expect(readdirSync(temp)).toEqual([expect.stringMatching(/^cx_results_[0-9a-f]{8}\.json$/)]);
    expect(lstatSync(path).mode & 0o777).toBe(0o600);
    expect(JSON.parse(readFileSync(path, "utf8"))[1]).toMatchObject({
      $m: { severity: "Info" },
      $l: { subsystemname: "basket" },
      $d: { n: 1 },
    });
    expect(stderr).toMatch(
      /^time: 2026.*\nseverity: Info 100\nservice: basket 100\n.* 99 Info basket request <\*> took long.*--file \S+cx_results/s,
    );
    expect((await cx(["logs", "filter n >= 90 | count", "--file", path, "-o", "json"])).json).toEqual([
      { _count: 9 },
    ]);
  });

  test("is redacted, digest included", async () => {
    const { path, stderr } = await spilled(folder(), "--redact");
    expect(readFileSync(path, "utf8") + stderr).not.toContain("ops@");
  });

  test("replaces a planted symlink instead of writing through it", async () => {
    const temp = folder({ victim: "precious" });
    const { path } = await spilled(temp);
    rmSync(path);
    symlinkSync(join(temp, "victim"), path);
    expect((await spilled(temp)).path).toBe(path);
    expect([lstatSync(path).isFile(), readFileSync(join(temp, "victim"), "utf8")]).toEqual([
      true,
      "precious",
    ]);
  });

  test("into an unusable folder is a clear error", async () => {
    const { code, stdout, stderr } = await spilled(join(folder({ file: "" }), "file/sub"));
    expect([code, stdout]).toEqual([1, ""]);
    expect(stderr).toMatch(/cannot be written to .*file\/sub: not a directory\nhint: set temp_dir/);
  });

  test("never takes an aggregate", async () => {
    const { env } = await coralogix(queryReply(many(50).map((userData) => wireRow({ userData }))));
    expect(
      decode((await cx(["logs", "--agent", "--max-output-size", "10"], { env })).stdout).rows,
    ).toHaveLength(50);
  });

  test("is cleaned up only when it is old, regular and the user's own", async () => {
    const temp = folder({
      "cx_results_old.json": "",
      "cx_results_new.json": "",
      cx_results_theirs: "",
      "other.json": "",
    });
    mkdirSync(join(temp, "cx_results_folder"));
    symlinkSync(join(temp, "other.json"), join(temp, "cx_results_link"));
    const age = (name, minutes) =>
      utimesSync(join(temp, name), new Date(), new Date(Date.now() - minutes * 60_000));
    for (const name of ["cx_results_old.json", "other.json", "cx_results_folder"]) age(name, 31);
    age("cx_results_new.json", 29);
    if (process.getuid?.() === 0) {
      age("cx_results_theirs", 31);
      chownSync(join(temp, "cx_results_theirs"), 12345, 12345);
    }
    const env = { HOME: folder({ ".cx/config.toml": `temp_dir = ${JSON.stringify(temp)}` }) };
    expect((await cx(["cleanup", "--dry-run"], { env })).stdout).toBe(
      `Would delete 1 spill file in ${temp}.\n`,
    );
    expect((await cx(["cleanup"], { env })).stdout).toBe(`Removed 1 file from ${temp}.\n`);
    expect([existsSync(join(temp, "cx_results_old.json")), readdirSync(temp).length]).toEqual([false, 5]);
  });
});

describe("stdout", () => {
  test("closed by head ends the command quietly", async () => {
    const env = await serving(...many(20_000));
    const { stdout, stderr } = await bash(
      'set -o pipefail; "$1" "$2" logs --limit 50000 -o ndjson | head -1',
      env,
    );
    expect([JSON.parse(stdout).userData.n, stderr]).toEqual([0, ""]);
  });

  test("closed by head does not let a failed --assert pass", async () => {
    const script = `set -o pipefail; "$1" "$2" logs --limit 50000 --assert '== 0' -o ndjson | head -1`;
    await expect(bash(script, await serving(...many(20_000)))).rejects.toMatchObject({ code: 5 });
  });

  test.skipIf(!existsSync("/dev/full"))("on a full disk is an error", async () => {
    await expect(bash('"$1" "$2" logs > /dev/full', await serving("x"))).rejects.toMatchObject({
      code: 1,
      stderr: "error: cannot write the output: no space left on device\n",
    });
  });
});

describe("no output flag is ignored", () => {
  test("--extended-information goes to stderr in text, and into an envelope", async () => {
    const env = await serving("a", "b");
    const flags = ["logs", "--extended-information", "--limit", "1"];
    expect((await cx(flags, { env })).stderr).toMatch(/^note: \{"queryId":"q-1"/);
    expect((await cx([...flags, "--envelope"], { env })).json).toMatchObject({
      count: 1,
      has_more: true,
      queries: [{ queryId: "q-1" }],
    });
  });

  test("--dry-run keeps to a line a request in ndjson", async () => {
    const { stdout } = await cx(["logs", "--dry-run", "-o", "ndjson"], { env: await serving() });
    expect(stdout).toMatch(/^\{"method":"POST".*\}\n$/);
  });

  test.each([
    ["skills print -o json", "-o json does not apply: the output is Markdown"],
    ["completions generate zsh --jq .", "--jq does not apply: the output is a shell script"],
    ["logs --id-only -o agents --max-output-size 1", "--id-only and --max-output-size cannot go together"],
  ])("%s is refused", async (words, message) => {
    expect(await cx(words.split(" "))).toMatchObject({ code: 2, stdout: "", stderr: `error: ${message}\n` });
  });

  test("--jq says when it runs out of memory", async () => {
    const { code, stderr } = await cx(["logs", "--jq", '"x" * 300000000'], { env: await serving() });
    expect([code, stderr]).toEqual([1, expect.stringContaining("error: --jq ran out of")]);
  });
});
