import { spawn } from "node:child_process";
import { describe, expect, test } from "vitest";
import { shellQuote } from "../../src/model/shell.ts";
import { CX, cx, folder, NODE } from "../support/cx.ts";
import { lacksProgram } from "../support/requirements.ts";
import { coralogixTables, datadogTables, writesIn } from "../support/table-services.ts";

const CSV = "service,owner\nbasket,shop\n";
const WRITES = [
  ["create", "fresh", "--from-file", "new.csv"],
  ["update", "teams", "--from-file", "new.csv"],
  ["delete", "teams"],
  ["rows", "upsert", "teams", "--set", "service=web"],
  ["rows", "delete", "teams", "checkout"],
];

async function account(files: Record<string, string> = {}) {
  const service = await coralogixTables();
  service.tables.push({
    id: 7,
    name: "teams",
    description: "",
    version: 1,
    file: { textual: "service,owner\ncheckout,pay\n" },
  });
  const cwd = folder({ "new.csv": CSV, ...files });
  const env = { ...service.env, HOME: cwd };
  const run = (args: string[], more = {}) =>
    cx(["reference-tables", ...args], { cwd, env: { ...env, ...more } });
  return { ...service, cwd, env, run };
}

test("without a terminal every write needs --yes, which neither agent mode, CI nor stdin supplies", async () => {
  const { run, requests, env } = await account();
  const runs = await Promise.all([
    ...WRITES.map((args) => run(args)),
    run(["delete", "teams", "--agent"]),
    run(["delete", "teams"], { CI: "true" }),
    cx(["reference-tables", "delete", "teams"], { env, stdin: "y\n" }),
  ]);
  for (const { code, stdout, stderr } of runs) {
    expect([code, stdout]).toEqual([2, ""]);
    expect(stderr).toContain(
      "This operation requires confirmation but stdin is not a terminal. Pass --yes to skip the confirmation prompt.",
    );
  }
  expect(writesIn(requests)).toEqual([]);
});

test("--yes says what it approved, and where", async () => {
  const { run, url, tables } = await account();
  expect((await run(["delete", "teams", "--yes"])).stderr).toBe(
    `[auto-approved via --yes] delete the table 'teams' on ${url}\n`,
  );
  expect(tables).toEqual([]);
});

describe("read-only mode", () => {
  test("refuses every write before any request, even with --yes", async () => {
    const { run, requests } = await account();
    for (const { code, stderr } of await Promise.all(
      WRITES.map((args) => run([...args, "--yes", "--read-only"])),
    ))
      expect([code, stderr]).toEqual([
        2,
        expect.stringMatching(/Write operation '\w+' is blocked in read-only mode/),
      ]);
    expect(requests).toEqual([]);
  });

  test.each([
    ["CX_READ_ONLY", {}, { CX_READ_ONLY: "On" }],
    ["config.toml", { ".cx/config.toml": "read_only = true" }, { CX_READ_ONLY: "0" }],
    ["default.toml", { ".cx/profiles/default.toml": 'region = "http://127.0.0.1:1"\nread_only = true' }, {}],
  ])("is turned on by %s, covers local tables, and leaves reads alone", async (source, files, env) => {
    const { run, requests } = await account(files);
    const [remote, local, read] = await Promise.all([
      run(["delete", "teams", "--yes"], env),
      run(["create", "fresh", "--from-file", "new.csv", "--local", "--yes"], env),
      run(["diff", "teams", "--from-file", "new.csv"], env),
    ]);
    expect([remote.code, local.code, read.code]).toEqual([2, 2, 0]);
    expect(remote.stderr).toContain(source);
    expect(writesIn(requests)).toEqual([]);
  });
});

describe("--dry-run", () => {
  test("sends nothing, needs no --yes, and shows the write itself with placeholders", async () => {
    const { run, requests } = await account();
    const [create, update, remove, ...edits] = await Promise.all(
      WRITES.map((args) => run([...args, "--dry-run"])),
    );
    expect(create?.json).toMatchObject({
      method: "POST",
      headers: { Authorization: "Bearer ***" },
      body: { file: { textual: CSV } },
    });
    expect(update?.json).toMatchObject({ method: "PUT", body: { customEnrichmentId: "TABLE_ID" } });
    expect(update?.stderr).toContain("nothing was compared with what is stored");
    expect(remove?.json).toMatchObject({ method: "DELETE", url: expect.stringMatching(/\/v1\/TABLE_ID$/) });
    expect(edits.map(({ json }) => json.method)).toEqual(["PUT", "PUT"]);
    expect(requests).toEqual([]);
  });

  test("shows each request of a Datadog upload", async () => {
    const { env, requests } = await datadogTables();
    const cwd = folder({ "new.csv": CSV });
    const runs = await Promise.all(
      WRITES.map((args) => cx(["reference-tables", ...args, "--dry-run"], { env, cwd })),
    );
    const methods = runs.map(({ json }) => [json].flat().map(({ method }) => method));
    expect(methods).toEqual([
      ["POST", "PUT", "POST"],
      ["POST", "PUT", "PATCH"],
      ["DELETE"],
      ["POST"],
      ["DELETE"],
    ]);
    expect(requests).toEqual([]);
  });

  test("of a local write shows the real change and makes none", async () => {
    const { run } = await account();
    await run(["create", "teams", "--from-file", "new.csv", "--local", "--yes"]);
    const { stdout, stderr } = await run([
      "rows",
      "delete",
      "teams",
      "basket",
      "--local",
      "--dry-run",
      "--yes",
    ]);
    expect(stdout).toBe("Would delete 1 row from the table 'teams' on this machine.\n");
    expect(stderr).toContain("- basket  owner: shop");
    expect((await run(["export", "teams", "--local"])).stdout).toBe(CSV);
  });
});

describe.skipIf(process.platform !== "linux" || lacksProgram("script"))("in a terminal", () => {
  /** Runs an update on a pseudo-terminal, and types these keys once it asks. */
  async function answer(keys: string, flags: string[] = []) {
    const { env, cwd, requests } = await account();
    const command = [NODE, CX, "reference-tables", ...(WRITES[1] ?? []), ...flags].map(shellQuote).join(" ");
    const child = spawn("script", ["-qec", `stty cols 200 rows 50; exec ${command}`, "/dev/null"], {
      cwd,
      env: { ...env, PATH: process.env.PATH, TERM: "xterm", NO_COLOR: "1" },
    });
    let screen = "";
    child.stdout.on("data", (text) => {
      const asked = screen.includes("Do you want");
      screen += text;
      if (!asked && screen.includes("Do you want")) child.stdin.write(keys);
    });
    const code = await new Promise((done) => child.on("close", done));
    return { code, screen, writes: writesIn(requests).length };
  }

  test("the changes are shown before the question, and y applies them", async () => {
    const { code, screen, writes } = await answer("y");
    expect(screen).toMatch(
      /\+ basket.*- checkout.*Do you want to replace the rows of the table 'teams'.*Updated/s,
    );
    expect([code, writes]).toEqual([0, 1]);
  });

  test.each([
    ["Enter", "\r"],
    ["n", "n"],
    ["Ctrl-C", "\x03"],
  ])("%s changes nothing", async (_, keys) => {
    const { code, screen, writes } = await answer(keys);
    expect(screen).toContain("nothing was changed");
    expect(code).not.toBe(0);
    expect(writes).toBe(0);
  });

  test("agent mode is never asked", async () => {
    expect(await answer("y", ["--agent"])).toMatchObject({ code: 2, writes: 0 });
  });
});
