import { describe, expect, test } from "vitest";
import { cx, start } from "../../support/cx.ts";
import {
  API_KEY,
  APP_KEY,
  contractFaults,
  datadog,
  type Exchange,
  recorded,
} from "../../support/datadog-contract.ts";
import { lacksShared } from "../../support/requirements.ts";
import { datadogTables, writesIn } from "../../support/table-services.ts";

const ROWS = [{ service: "checkout", tier: 1 }];
const NEW = "service,tier\nbasket,2\n";
const LARGE = `service,tier\n${Array.from({ length: 1100 }, (_, row) => `"${row}\n${"é".repeat(5000)}",1\n`).join("")}`;
const UPDATE = ["update", "teams", "--from-file", "-", "--yes"];

async function withTeams(attributes?: object) {
  const service = await datadogTables();
  const teams = service.seed("teams", structuredClone(ROWS), attributes);
  const tables = (args: string[], stdin?: string) =>
    cx(["reference-tables", ...args], { env: service.env, stdin });
  return { ...service, teams, tables };
}

describe("an upload", () => {
  test("goes in parts of whole rows, which carry no credential and whose signature is never shown", async () => {
    const { tables, storage, requests } = await withTeams();
    const run = await tables(["create", "large", "--from-file", "-", "--yes", "--debug"], LARGE);
    expect(run.stdout).toBe("Created 'large': 1,100 rows.\n");
    const parts = storage.requests.sort((a, b) => a.path.localeCompare(b.path));
    const sizes = parts.map(({ body }) => Buffer.byteLength(body));
    expect(parts.map(({ body }) => body).join("") === LARGE).toBe(true);
    expect(sizes.map((size) => size >= 5_000_000)).toEqual([true, true, false]);
    expect(parts.every(({ body }) => body.endsWith('",1\n'))).toBe(true);
    expect(writesIn(requests)[0]?.json.data.attributes).toMatchObject({
      part_count: 3,
      part_size: Math.max(...sizes),
    });
    expect(JSON.stringify(parts.map(({ headers }) => headers))).not.toMatch(
      new RegExp(`${API_KEY}|${APP_KEY}|authorization`),
    );
    expect(run.stderr).not.toContain("planted0signature");
  });

  test("that loses a part never touches the table", async () => {
    const { tables, hooks, requests, teams } = await withTeams();
    hooks.part = ({ path }) =>
      path.endsWith("/1") ? { status: 403, body: "Request has expired" } : undefined;
    const { code, stderr } = await tables(UPDATE, LARGE);
    expect(code).toBe(1);
    expect(stderr).toContain(
      "part 2 of 3 was not uploaded, so nothing was changed: HTTP 403: Request has expired",
    );
    expect(writesIn(requests).map(({ path }) => path)).toEqual(["/api/v2/reference-tables/uploads"]);
    expect(teams.rows).toEqual(ROWS);
  });

  test("that is killed never touches the table", async () => {
    const { env, hooks, requests } = await withTeams();
    const { child, done } = start(["reference-tables", ...UPDATE], { env, stdin: NEW });
    hooks.part = async () => {
      child.kill("SIGTERM");
      await done;
      return {};
    };
    expect((await done).code).toBe(143);
    expect(requests.filter(({ method }) => method === "PATCH")).toEqual([]);
  });

  test("repeats a part that met a passing fault, but never the call that replaces the table", async () => {
    const { tables, hooks, requests, storage } = await withTeams();
    hooks.part = () => (storage.requests.length === 1 ? { status: 503 } : undefined);
    hooks.before = ({ method }) => (method === "PATCH" ? { status: 503 } : undefined);
    expect((await tables(UPDATE, NEW)).stderr).toContain("a write is never repeated");
    expect(storage.requests).toHaveLength(2);
    expect(requests.filter(({ method }) => method === "PATCH")).toHaveLength(1);
  });

  test.each([
    [
      "DONE_WITH_ERRORS",
      4,
      "imported only part of 'teams': DONE_WITH_ERRORS: 2 rows failed: VALIDATION_ERROR: row 7 is bad",
    ],
    ["ERROR", 1, "could not import 'teams': ERROR: 2 rows failed: VALIDATION_ERROR: row 7 is bad"],
  ])(
    "whose import ends in %s shows the row errors, not the DONE of the import before",
    async (status, code, words) => {
      const { tables, hooks } = await withTeams();
      const file_metadata = {
        error_row_count: 2,
        error_type: "VALIDATION_ERROR",
        error_message: "row 7 is bad",
      };
      hooks.imported = { status, file_metadata };
      expect(await tables(UPDATE, NEW)).toMatchObject({ code, stderr: expect.stringContaining(words) });
    },
  );

  test("with --no-wait and --no-diff reads no rows and claims no import", async () => {
    const { tables, requests } = await withTeams();
    const { stdout } = await tables([...UPDATE, "--no-wait", "--no-diff"], NEW);
    expect(stdout).toBe("Uploaded 'teams'; Datadog has yet to import it.\n");
    expect(requests.some(({ path }) => path.includes("/rows"))).toBe(false);
  });

  test("stops when someone else changed the table after it was compared", async () => {
    const { tables, hooks, requests, teams } = await withTeams();
    hooks.before = ({ path }) => {
      if (path.endsWith("/rows/list")) teams.attributes.updated_at = "2026-05-01T00:00:00Z";
      return undefined;
    };
    expect((await tables(UPDATE, NEW)).stderr).toContain("has changed since cx read it");
    expect(writesIn(requests)).toEqual([]);
  });
});

describe("a stored schema", () => {
  test("gains a column under Datadog's spelling and keeps its types", async () => {
    const { tables, teams } = await withTeams();
    const { stderr } = await tables(UPDATE, "Service,Tier,On Call\nbasket,2,Ada\n");
    expect(stderr).toContain("column 3 (On Call): this column is stored as 'on_call'");
    expect(teams.attributes.schema.fields).toEqual([
      { name: "service", type: "STRING" },
      { name: "tier", type: "INT32" },
      { name: "on_call", type: "STRING" },
    ]);
  });

  test.each([
    ["service\nbasket\n", [], "the column 'tier' is missing, and Datadog cannot drop one"],
    [
      "service,tier\nbasket,2147483648\n",
      [],
      "line 2, column 2 (tier): '2147483648' is not a 32-bit integer",
    ],
    [NEW, ["--primary-key", "tier"], "the table's key is 'service', and Datadog cannot change it"],
  ])("refuses %j %j before any upload", async (csv, flags, words) => {
    const { tables, requests } = await withTeams();
    expect(await tables([...UPDATE, ...flags], csv)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(words),
    });
    expect(writesIn(requests)).toEqual([]);
  });

  test("of a synced table takes no upload", async () => {
    const { tables } = await withTeams({ source: "S3" });
    expect((await tables(UPDATE, NEW)).stderr).toContain("'teams' takes its rows from S3");
  });
});

describe("rows", () => {
  const many = `service,tier\n${Array.from({ length: 450 }, (_, row) => `service-number-${row},${row}\n`).join("")}`;
  const UPSERT = ["rows", "upsert", "teams", "--from-file", "-", "--yes"];

  test("are written 200 at a time, with integers as numbers", async () => {
    const { tables, requests, teams } = await withTeams();
    expect((await tables(UPSERT, many)).code).toBe(0);
    expect(writesIn(requests).map(({ json }) => json.data.length)).toEqual([200, 200, 50]);
    expect(teams.rows.at(-1)).toEqual({ service: "service-number-449", tier: 449 });
  });

  test("that fail halfway say how many were written", async () => {
    const { tables, hooks, requests } = await withTeams();
    hooks.before = () =>
      writesIn(requests).length === 2 ? { status: 409, body: { errors: ["Conflict"] } } : undefined;
    expect((await tables(UPSERT, many)).stderr).toContain(
      "HTTP 409: Conflict (the first 200 of 450 rows were written)",
    );
  });

  test("of the ownership table are checked together with the stored ones", async () => {
    const { tables, seed, requests } = await withTeams();
    const names =
      "id,preference_type,tag_key,tag_value,owner,owner_type,confidence,handle,exclusion_type,exclusion_resource_type,prompt_text,priority";
    const blank = Object.fromEntries(names.split(",").map((name) => [name, ""]));
    seed("k9_ownership_preferences", [{ ...blank, id: "1", preference_type: "exclusion", handle: "bot" }]);
    const cells = ["id=2", "preference_type=exclusion", "handle=BOT"].flatMap((cell) => ["--set", cell]);
    const run = await tables(["rows", "upsert", "k9_ownership_preferences", ...cells, "--yes"]);
    expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining("has the same exclusion") });
    expect(writesIn(requests)).toEqual([]);
  });
});

test("an uploaded table enriches the account's logs", async () => {
  const { tables, hooks, env } = await withTeams();
  await tables(
    ["create", "owners", "--from-file", "-", "--primary-key", "shop", "--yes"],
    "code,shop\n007,books\n",
  );
  const log = { id: "1", attributes: { timestamp: new Date().toISOString(), attributes: { shop: "books" } } };
  hooks.before = ({ path }) => (path.includes("/logs/") ? { body: { data: [log] } } : undefined);
  const { json } = await cx(["logs", "enrich shop into owner using owners", "--jq", "map(.userData.owner)"], {
    env,
  });
  expect(json).toEqual([{ shop: "books", code: "007" }]);
});

test("the list of tables is read past its first page", async () => {
  const { tables, seed } = await withTeams();
  for (let count = 0; count < 120; count++) seed(`t${count}`, ROWS);
  expect((await tables(["list", "-o", "json"])).json).toHaveLength(121);
});

describe.skipIf(lacksShared())("against Datadog's contract", () => {
  test("every request of every command is valid", async () => {
    const { tables, requests } = await withTeams();
    const runs = [
      await tables(["create", "fresh", "--from-file", "-", "--description", "New", "--yes"], NEW),
      await tables(UPDATE, "service,tier,owner\nbasket,2,Ada\n"),
      await tables(["rows", "upsert", "teams", "--set", "service=web", "--set", "tier=3", "--yes"]),
      await tables(["rows", "delete", "teams", "web", "--yes"]),
      await tables(["list"]),
      await tables(["delete", "teams", "--yes"]),
    ];
    expect(runs.map(({ code }) => code)).toEqual([0, 0, 0, 0, 0, 0]);
    expect(requests.flatMap(contractFaults)).toEqual([]);
  });

  /** Answers with these exchanges in order, and fails on a request that is not the recorded one. */
  async function replay(exchanges: (Exchange | undefined)[], args: string[]) {
    const left = [...exchanges];
    const { env, requests } = await datadog(({ method, path, query }) => {
      const { request, response } = left.shift() ?? {};
      expect([method, path]).toEqual([request?.method, request?.path]);
      for (const [name, value] of Object.entries(request?.query ?? {}))
        expect(query.getAll(name)).toEqual([value].flat());
      return { ...response, body: response?.body ?? "" };
    });
    const run = await cx(["reference-tables", ...args, "-o", "json"], { env });
    expect(left).toEqual([]);
    return Object.assign(run, { requests });
  }
  const nameIn = ([create]: Exchange[]) => create?.request.body.data.attributes.table_name;

  test.each(["tables-lifecycle", "tables-schema-on-create"])(
    "%s: the table is found by name and deleted",
    async (file) => {
      const exchanges = recorded(file);
      expect((await replay([exchanges[1]], ["get", nameIn(exchanges)])).json).toMatchObject({
        primary_key: "a",
        columns: ["a", "b", "c"],
        status: "INITIALIZED",
        source: "S3",
      });
      expect((await replay([exchanges[1], exchanges[3]], ["delete", nameIn(exchanges), "--yes"])).code).toBe(
        0,
      );
    },
  );

  test("tables-rows-get: no rows during the import is partial, and then the rows are there", async () => {
    const exchanges = recorded("tables-rows-get");
    const [, search, , pending, , done, rows] = exchanges;
    const args = ["rows", "get", nameIn(exchanges), "1", "2"];
    expect(await replay([search, pending], args)).toMatchObject({
      code: 4,
      stdout: "[]\n",
      stderr: expect.stringContaining("still importing"),
    });
    const imported = search && {
      ...search,
      response: { status: 200, body: { data: [done?.response.body.data] } },
    };
    const run = await replay([imported, rows], args);
    expect(run.code).toBe(0);
    expect(run.json).toEqual([
      { a: "1", b: "2", c: "3" },
      { a: "2", b: "3", c: "4" },
    ]);
  });

  test("tables-update: a PATCH is answered with an empty body", async () => {
    const exchanges = recorded("tables-update");
    const run = await replay(exchanges.slice(1, 5), [
      "update",
      nameIn(exchanges),
      "--description",
      "Changed",
      "--yes",
    ]);
    expect(run.code).toBe(0);
    expect(run.requests[2]?.json).toEqual({
      data: { type: "reference_table", attributes: { description: "Changed" } },
    });
  });

  test.each([
    [
      "tables-create-400",
      /tables$/,
      ["create", "fresh", "--from-file", "-", "--yes"],
      "HTTP 400: Generic Error: upload_id is required",
    ],
    ["tables-rows-list-404", /list$/, ["export", "teams"], "HTTP 404: Not Found: table not found"],
  ])("%s: the refusal is shown in Datadog's words", async (file, route, args, words) => {
    const { tables, hooks } = await withTeams();
    const [exchange] = recorded(file);
    hooks.before = ({ method, path }) =>
      method === exchange?.request.method && route.test(path) ? exchange.response : undefined;
    expect(await tables(args, NEW)).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining(words),
    });
  });
});

test("a list of tables goes on when a new table pushes one onto two pages", async () => {
  const { env, hooks } = await datadogTables();
  const names = Array.from({ length: 250 }, (_, index) => `t${index}`);
  hooks.before = ({ query }) => {
    const from = Math.max(0, Number(query.get("page[offset]")) - 1);
    return {
      body: { data: names.slice(from, from + 100).map((table_name) => ({ attributes: { table_name } })) },
    };
  };
  expect((await cx(["reference-tables", "list", "--jq", "map(.name)"], { env })).json).toEqual(names);
});

test("a dry run of an edit to the ownership table says that its rules went unchecked", async () => {
  const { env } = await datadogTables();
  const upsert = ["rows", "upsert", "k9_ownership_preferences", "--set", "id=1", "--dry-run"];
  expect((await cx(["reference-tables", ...upsert], { env })).stderr).toContain("does not check them");
});
