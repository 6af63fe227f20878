import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { cx, folder } from "../../support/cx.ts";
import { coralogixTables, datadogTables } from "../../support/table-services.ts";

const SAVED =
  '\uFEFFOn-call teams\r\n\r\n owner ;service;code\r\npayments;checkout;007\r\n"two\nlines";basket;=1+1\r\nZoë;web;\r\n';
const STORED = 'service,owner,code\ncheckout,payments,007\nbasket,"two\nlines",=1+1\nweb,Zoë,\n';
const LOG = '{"service":"checkout"}\n{"service":"search"}\n';

const STORES = {
  local: async () => ({ env: {}, flags: ["--local"] }),
  coralogix: async () => ({ env: (await coralogixTables()).env, flags: [] }),
  datadog: async () => ({ env: (await datadogTables({ pageSize: 2 })).env, flags: [] }),
};

describe.each(Object.entries(STORES))("on the %s store", (kind, open) => {
  async function withTeams() {
    const { env: account, flags } = await open();
    const cwd = folder({ "saved.csv": SAVED, "app.log": LOG });
    const env = { ...account, HOME: cwd };
    const tables = (...args: string[]) => cx(["reference-tables", ...args, ...flags], { env, cwd });
    const created = await tables(
      "create",
      "teams",
      "--from-file",
      "saved.csv",
      "--primary-key",
      "service",
      "--yes",
    );
    expect(created).toMatchObject({ code: 0, stdout: "Created 'teams': 3 rows.\n" });
    return { tables, env, cwd };
  }

  test("a table is created, exported, edited, compared, updated, used to enrich, and deleted", async () => {
    const { tables, env, cwd } = await withTeams();
    const exported = await tables("export", "teams");
    expect(exported).toMatchObject({ code: 0, stdout: STORED, stderr: "" });

    const edited = `${exported.stdout.replace("payments", "billing").replace("web,Zoë,\n", "")}search,find,1\n`;
    writeFileSync(join(cwd, "edited.csv"), edited);
    const diff = await tables("diff", "teams", "--from-file", "edited.csv", "-o", "json", "--assert", "== 0");
    expect(diff.code).toBe(5);
    expect(diff.json).toMatchObject({ added: 1, changed: 1, removed: 1, unchanged: 1, has_more: false });
    expect(diff.json.changes[1]).toEqual({
      change: "changed",
      key: "checkout",
      before: { service: "checkout", owner: "payments", code: "007" },
      after: { service: "checkout", owner: "billing", code: "007" },
    });

    const updated = await tables(
      "update",
      "teams",
      "--from-file",
      "edited.csv",
      "--description",
      "Rota",
      "--yes",
    );
    expect(updated.code).toBe(0);
    expect(updated.stderr).toContain(
      "+ search  owner: find, code: 1\n~ checkout  owner: payments → billing\n- web  owner: Zoë\nRows: 1 added, 1 changed, 1 removed, 1 unchanged.\n[auto-approved",
    );
    const again = await tables("export", "teams");
    expect(again.stdout).toBe(edited);
    expect((await tables("get", "teams", "-o", "json")).json).toMatchObject({
      name: "teams",
      description: "Rota",
      primary_key: "service",
      columns: ["service", "owner", "code"],
      row_count: 3,
    });

    writeFileSync(join(cwd, "again.csv"), again.stdout);
    const table = kind === "local" ? [] : ["--table", "teams=again.csv"];
    const query = "enrich service into team using teams | choose team.owner as owner, team.code as code";
    const enriched = await cx(["logs", query, "--file", "app.log", ...table, "--jq", "map(.userData)"], {
      env,
      cwd,
    });
    expect(enriched.json).toEqual([
      { owner: "billing", code: "007" },
      { owner: "find", code: "1" },
    ]);

    expect((await tables("delete", "teams", "--yes")).code).toBe(0);
    expect((await tables("list", "-o", "json")).json).toEqual([]);
  });

  test("rows are added, changed, looked up and deleted, and a cell that is not given keeps its value", async () => {
    const { tables, cwd } = await withTeams();
    writeFileSync(
      join(cwd, "rows.json"),
      '[{"owner":"ops","service":"checkout"},{"service":"a/b&c","owner":"x,y"}]',
    );
    const upserted = await tables(
      "rows",
      "upsert",
      "teams",
      "--from-file",
      "rows.json",
      "--yes",
      "-o",
      "json",
    );
    expect(upserted.json).toEqual({ name: "teams", added: 1, changed: 1, removed: 0, unchanged: 0 });

    const found = await tables("rows", "get", "teams", "a/b&c", "absent", "checkout", "-o", "json");
    expect(found.json).toEqual([
      { service: "a/b&c", owner: "x,y", code: "" },
      { service: "checkout", owner: "ops", code: "007" },
    ]);
    expect(found.stderr).toBe("warning: no row has the key 'absent'\n");

    const deleted = await tables("rows", "delete", "teams", "basket", "absent", "--yes");
    expect(deleted.stderr).toMatch(/no row has the key 'absent'\n\[auto-approved via --yes\] delete 1 row/);
    const page = await tables("rows", "list", "teams", "--limit", "2", "--envelope");
    expect(page.json.data.map((row: { service: string }) => row.service)).toEqual(["checkout", "web"]);
    expect(page.json.pagination.has_more).toBe(true);
    expect(
      (await tables("rows", "list", "teams", "--limit", "3", "--envelope")).json.pagination.has_more,
    ).toBe(false);
  });

  test("a taken name, an unknown name and a bad file change nothing", async () => {
    const { tables, cwd } = await withTeams();
    writeFileSync(join(cwd, "bad.csv"), "service,owner,code\na,1,1\na,2,2\n,3,3\nb,4\n");
    const [taken, unknown, bad, column] = await Promise.all([
      tables("create", "teams", "--from-file", "saved.csv", "--yes"),
      tables("delete", "team", "--yes"),
      tables("update", "teams", "--from-file", "bad.csv", "--yes"),
      tables("rows", "upsert", "teams", "--set", "service=web", "--set", "onwer=x", "--yes"),
    ]);
    expect([taken.code, unknown.code, bad.code, column.code]).toEqual([1, 1, 2, 2]);
    expect(taken.stderr).toContain("already exists");
    expect(unknown.stderr).toContain("did you mean 'teams'?");
    expect(bad.stderr).toMatch(/3 errors\n.*line 3.*already on line 2\n.*line 4.*empty\n.*line 5.*2 cells/);
    expect(column.stderr).toContain("did you mean 'owner'?");
    expect((await tables("export", "teams")).stdout).toBe(STORED);
  });

  test("the description changes by itself, and a spreadsheet export defuses formulas and says so", async () => {
    const { tables } = await withTeams();
    expect(
      (await tables("update", "teams", "--description", "Rota", "--yes", "-o", "json")).json.description,
    ).toBe("Rota");
    const { stdout, stderr } = await tables("export", "teams", "--spreadsheet");
    expect(stdout).toBe(
      `\uFEFFservice,owner,code\r\ncheckout,payments,007\r\nbasket,"two\nlines",'=1+1\r\nweb,Zoë,\r\n`,
    );
    expect(stderr).toContain("1 cell gained a leading '");
  });
});
