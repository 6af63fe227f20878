import { describe, expect, test } from "vitest";
import { OpenApi } from "../../support/coralogix-contract.ts";
import { cx } from "../../support/cx.ts";
import { lacksShared } from "../../support/requirements.ts";
import { coralogixTables, writesIn } from "../../support/table-services.ts";

const TEAMS = "service,owner\ncheckout,payments\n";
const UPSERT = ["rows", "upsert", "teams", "--set", "service=web", "--yes"];

async function withTeams(settings?: object, file: object = { textual: TEAMS }) {
  const service = await coralogixTables(settings);
  const teams = { id: 70, name: "teams", description: "Rota", version: 4, file };
  service.tables.push(teams);
  const tables = (args: string[], stdin?: string) =>
    cx(["reference-tables", ...args], { env: service.env, stdin });
  return { ...service, teams, tables };
}

describe("a row edit, which replaces the whole file,", () => {
  test("keeps the other rows and the description", async () => {
    const { tables, requests } = await withTeams();
    await tables(UPSERT);
    expect(requests.filter(({ path }) => path.endsWith("/settings"))).toHaveLength(1);
    expect(writesIn(requests).map(({ json }) => json)).toEqual([
      {
        customEnrichmentId: 70,
        name: "teams",
        description: "Rota",
        file: { name: "teams", extension: "csv", textual: `${TEAMS}web,\n` },
      },
    ]);
  });

  test("writes nothing when the table changed after it was downloaded", async () => {
    const { tables, hooks, requests, teams } = await withTeams();
    hooks.before = ({ path }) => {
      if (path.endsWith("/all/contents")) teams.version++;
      return undefined;
    };
    expect(await tables(UPSERT)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("has changed since cx read it"),
    });
    expect(writesIn(requests)).toEqual([]);
  });

  test("owns up when a rival slipped in between the check and the write", async () => {
    const { tables, hooks, teams } = await withTeams();
    hooks.before = ({ method }) => {
      if (method === "PUT") teams.version++;
      return undefined;
    };
    expect(await tables(UPSERT)).toMatchObject({
      code: 4,
      stderr: expect.stringContaining("from version 4 to 6"),
    });
  });

  test("is not sent twice, and not at all when it changes nothing", async () => {
    const { tables, hooks, requests } = await withTeams();
    expect((await tables(["rows", "upsert", "teams", "--set", "service=checkout"])).stdout).toContain(
      "1 unchanged",
    );
    hooks.before = ({ method }) => (method === "PUT" ? { status: 503 } : undefined);
    expect((await tables(UPSERT)).code).toBe(1);
    expect(writesIn(requests)).toHaveLength(1);
  });
});

test("a 200 from something else is neither an empty list nor a finished write", async () => {
  const { tables, hooks } = await withTeams();
  const foreign = { body: { login: "required" } };
  hooks.before = ({ method }) => (method === "PUT" ? foreign : undefined);
  expect(await tables(UPSERT)).toMatchObject({ code: 1, stdout: "" });
  hooks.before = () => foreign;
  expect(await tables(["list"])).toMatchObject({ code: 1, stdout: "" });
});

test("an id that arrives as a string addresses its table", async () => {
  const { tables, hooks, requests } = await withTeams();
  const definition = { id: "70", name: "teams", version: "4" };
  hooks.before = ({ method, path }) => {
    if (path.endsWith("/contents"))
      return { body: { customEnrichmentsData: [{ definition, textual: TEAMS }] } };
    return method === "GET" ? { body: { customEnrichments: [definition] } } : undefined;
  };
  expect((await tables(["export", "teams"])).stdout).toBe(TEAMS);
  await tables(["delete", "teams", "--yes"]);
  expect(requests.at(-1)).toMatchObject({ method: "DELETE", path: expect.stringMatching(/\/70$/) });
});

test.each(["", {}, { message: "done" }, { id: 70, name: "teams", version: 5 }])(
  "a write that is answered with %j has worked",
  async (body) => {
    const { tables, hooks, teams } = await withTeams();
    hooks.before = ({ method }) => {
      if (method !== "PUT") return undefined;
      teams.version++;
      return { body };
    };
    const run = await tables(["update", "teams", "--description", "New", "--yes", "-o", "json"]);
    expect([run.code, run.json.version]).toEqual([0, 5]);
  },
);

test("a file stored by other means is exported as it is, from text or base64", async () => {
  const text = 'service,owner\r\n"checkout",Zoë';
  for (const file of [{ textual: text }, { binary: Buffer.from(text).toString("base64") }])
    expect((await (await withTeams({}, file)).tables(["export", "teams"])).stdout).toBe(text);
});

test("the account's own limits apply, and the defaults when the key may not read them", async () => {
  const { tables, hooks } = await withTeams({ rowLimit: 2, queryOnlyRowLimit: 1 });
  const create = (name: string, csv: string) => tables(["create", name, "--from-file", "-", "--yes"], csv);
  expect((await create("two", `${TEAMS}a,b\n`)).stderr).toContain(
    "in queries but not on logs as they arrive",
  );
  expect(await create("three", `${TEAMS}a,b\nc,d\n`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("Coralogix allows 2"),
  });
  hooks.before = ({ path }) => (path.endsWith("/settings") ? { status: 403 } : undefined);
  expect((await create("three", `${TEAMS}a,b\nc,d\n`)).code).toBe(0);
});

test.skipIf(lacksShared())(
  "every request of every command is valid by Coralogix's specification",
  async () => {
    const { tables, requests } = await withTeams();
    const runs = [
      await tables(["create", "fresh", "--from-file", "-", "--yes"], TEAMS),
      await tables(["update", "teams", "--from-file", "-", "--yes"], TEAMS),
      await tables(UPSERT),
      await tables(["delete", "teams", "--yes"]),
    ];
    expect(runs.map(({ code }) => code)).toEqual([0, 0, 0, 0]);
    const specification = new OpenApi();
    expect(new Set(requests.map((request) => specification.check(request))).size).toBe(6);
  },
);
