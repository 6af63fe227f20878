import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  utimesSync,
  watch,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cx, folder, start } from "../../support/cx.ts";

const TEAMS = "service,owner\ncheckout,payments\n";

async function withTeams() {
  const home = folder();
  const env = { HOME: home, TMPDIR: folder() };
  const tables = (args: string[], stdin?: string) =>
    cx(["reference-tables", ...args, "--local"], { env, stdin });
  await tables(["create", "teams", "--from-file", "-", "--yes"], TEAMS);
  return { tables, env, stored: join(home, ".cx/tables") };
}

test("a table is a private CSV beside a manifest with the format's version", async () => {
  const { stored, env } = await withTeams();
  expect(readdirSync(stored)).toEqual(["teams.csv", "teams.json"]);
  expect(readFileSync(join(stored, "teams.csv"), "utf8")).toBe(TEAMS);
  expect(JSON.parse(readFileSync(join(stored, "teams.json"), "utf8")).format_version).toBe(1);
  expect(statSync(join(stored, "teams.csv")).mode & 0o777).toBe(0o600);
  expect(readdirSync(env.TMPDIR)).toEqual([]);
});

// Every release must open these files as they are. A new format gets a folder beside this one.
test("a table stored in format 1 can be listed, queried and edited", async () => {
  const env = { HOME: folder() };
  cpSync(join(import.meta.dirname, "format-1"), join(env.HOME, ".cx/tables"), { recursive: true });
  const tables = (...args: string[]) => cx(["reference-tables", ...args, "--local", "-o", "json"], { env });
  const rows = [
    { service: "checkout", owner: "payments", note: "Paged, day and night" },
    { service: "007", owner: "Zoë", note: ' two "quoted"\nlines' },
  ];
  expect((await tables("list")).json).toMatchObject([
    { name: "teams", description: "Who is paged", primary_key: "service", row_count: 2 },
  ]);
  const query = ["dataprime", "query", "source teams", "--file", "-", "-o", "json"];
  expect((await cx(query, { env, stdin: "{}\n" })).json).toEqual(rows);
  await tables("rows", "delete", "teams", "checkout", "--yes");
  expect((await tables("rows", "list", "teams")).json).toEqual(rows.slice(1));
});

test("a query refuses a table of a later format, wherever that keeps its rows", async () => {
  const { env, stored } = await withTeams();
  for (const name of ["teams", "moved"]) {
    writeFileSync(join(stored, `${name}.json`), '{"format_version": 2}');
    expect(
      await cx(["logs", `enrich a into b using ${name}`, "--file", "-"], { env, stdin: "{}\n" }),
    ).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining("format version 2"),
    });
  }
});

test("a stray JSON file in the folder is no table", async () => {
  const { tables, stored } = await withTeams();
  writeFileSync(join(stored, "notes.json"), "[]");
  expect((await tables(["list", "--jq", "map(.name)"])).json).toEqual(["teams"]);
});

test("JSON is refused as a table, and malformed JSON rows are refused with their line", async () => {
  const { tables } = await withTeams();
  expect(
    await tables(["create", "t", "--from-file", "-", "--yes"], '{"a":1,"b":2}\n{"a":3,"b":4}\n'),
  ).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("stdin is JSON, and a table is CSV"),
  });
  const upsert = await tables(
    ["rows", "upsert", "teams", "--from-file", "-", "--yes"],
    '[\n{"service": "a",}\n]',
  );
  expect(upsert).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("not valid JSON at line 2, column 17"),
  });
});

test("a dry run gives scripts the diff, and changes nothing", async () => {
  const { tables } = await withTeams();
  const run = await tables(
    ["update", "teams", "--from-file", "-", "--dry-run", "-o", "json"],
    "service,owner\ncheckout,web\n",
  );
  expect(run.json).toMatchObject({
    dry_run: true,
    diff: { added: 0, changed: 1, removed: 0, changes: [{ key: "checkout", after: { owner: "web" } }] },
  });
  expect((await tables(["export", "teams"])).stdout).toBe(TEAMS);
});

test("a limit that the user set needs no note", async () => {
  const { tables } = await withTeams();
  await tables(["rows", "upsert", "teams", "--set", "service=web", "--yes"]);
  const run = await tables(["rows", "list", "teams", "--limit", "1", "-o", "json", "--envelope"]);
  expect([run.json.pagination.has_more, run.stderr]).toEqual([true, ""]);
});

test("a table of a later format is neither read nor overwritten", async () => {
  const { tables, stored } = await withTeams();
  writeFileSync(join(stored, "teams.json"), '{"format_version": 2}');
  const { code, stderr } = await tables(
    ["update", "teams", "--from-file", "-", "--yes"],
    "service,owner\na,b\n",
  );
  expect(code).toBe(2);
  expect(stderr).toContain("format version 2");
  expect(readFileSync(join(stored, "teams.csv"), "utf8")).toBe(TEAMS);
});

test("rows are counted afresh when the CSV is not the one that the manifest counted", async () => {
  const { tables, stored } = await withTeams();
  writeFileSync(join(stored, "teams.csv"), `${TEAMS}a,b\nc,d\n`);
  expect((await tables(["list", "-o", "json"])).json).toMatchObject([{ name: "teams", row_count: 3 }]);
});

test("parallel upserts lose no row", async () => {
  const { tables } = await withTeams();
  const keys = Array.from({ length: 10 }, (_, index) => `s${index}`);
  const runs = await Promise.all(
    keys.map((key) => tables(["rows", "upsert", "teams", "--set", `service=${key}`, "--yes"])),
  );
  expect(runs.map(({ code }) => code)).toEqual(keys.map(() => 0));
  const { json } = await tables(["rows", "list", "teams", "--jq", "map(.service) | sort"]);
  expect(json).toEqual(["checkout", ...keys]);
});

test("an update that is killed as it writes leaves one whole table, and the next write clears up", async () => {
  const { tables, env, stored } = await withTeams();
  const large = `service,owner\n${Array.from({ length: 2000 }, (_, row) => `s${row},${"x".repeat(5000)}\n`).join("")}`;
  const { child, done } = start(
    ["reference-tables", "update", "teams", "--local", "--from-file", "-", "--yes"],
    { env, stdin: large },
  );
  const watcher = watch(stored, (_, name) => name?.endsWith(".tmp") && child.kill("SIGKILL"));
  await done;
  watcher.close();
  expect([TEAMS, large].includes((await tables(["export", "teams"])).stdout)).toBe(true);

  // Ageing the dead writer's lock spares the test its ten seconds.
  const lock = join(stored, ".teams.csv.lock");
  if (existsSync(lock)) utimesSync(lock, 0, 0);
  expect((await tables(["update", "teams", "--from-file", "-", "--yes"], TEAMS)).code).toBe(0);
  expect(readdirSync(stored)).toEqual(["teams.csv", "teams.json"]);
});

test("an update notices a change made after it compared the rows", async () => {
  const { tables, env, stored } = await withTeams();
  const { seen, done, child } = start(
    ["reference-tables", "update", "teams", "--local", "--from-file", "-", "--yes"],
    {
      env,
      stdin: "service,owner\nmine,1\n",
    },
  );
  const lock = join(stored, ".teams.csv.lock");
  mkdirSync(lock);
  utimesSync(lock, new Date(), new Date(Date.now() + 60_000));
  await new Promise((approved) =>
    child.stderr.on("data", () => seen.stderr.includes("auto-approved") && approved(0)),
  );
  writeFileSync(join(stored, "teams.csv"), "service,owner\ntheirs,2\n");
  utimesSync(lock, 0, 0);
  expect(await done).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("has changed since cx read it"),
  });
  expect((await tables(["export", "teams"])).stdout).toBe("service,owner\ntheirs,2\n");
});

test("a stored table serves source in a query over files, even with one column of awkward cells", async () => {
  const { tables, env } = await withTeams();
  await tables(["create", "rules", "--from-file", "-", "--yes"], 'rule\n"a;b"\n"c|d"\n007\n');
  const query = ["dataprime", "query", "source rules", "--file", "-", "-o", "json"];
  expect((await cx(query, { env, stdin: "{}\n" })).json).toEqual([
    { rule: "a;b" },
    { rule: "c|d" },
    { rule: "007" },
  ]);
});

test("enrich matches a stored table's key even when another column is named like a number", async () => {
  const { tables, env } = await withTeams();
  await tables(["create", "budgets", "--from-file", "-", "--yes"], "team,2026\nweb,40\n");
  const query = [
    "logs",
    "enrich team into budget using budgets",
    "--file",
    "-",
    "--jq",
    ".[0].userData.budget",
  ];
  expect((await cx(query, { env, stdin: '{"team":"web"}\n' })).json).toEqual({ team: "web", 2026: "40" });
});

test("a name cannot leave the folder of tables", async () => {
  const { tables } = await withTeams();
  const created = await tables(["create", "../config", "--from-file", "-", "--yes"], TEAMS);
  expect(created).toMatchObject({ code: 2, stderr: expect.stringContaining("cannot name a table") });
  expect((await tables(["export", "../tables/teams"])).stderr).toContain("there is no table");
});

test("flags that cannot apply are refused, and with no account the hint offers --local", async () => {
  const { tables } = await withTeams();
  expect((await tables(["list", "--region", "eu1"])).stderr).toContain("--region is for an account");
  expect((await tables(["export", "teams", "-o", "json"])).stderr).toContain("export always prints CSV");
  expect((await cx(["reference-tables", "list"])).stderr).toContain("--local");
});
