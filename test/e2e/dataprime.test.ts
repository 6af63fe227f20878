import { describe, expect, test } from "vitest";
import { cx, folder } from "../support/cx.ts";

describe("cx dataprime check", () => {
  test("passes a query whose datasets and fields it cannot know", async () => {
    const run = await cx(["dataprime", "check", "source some/dataset | countby some.field", "-o", "json"]);
    expect([run.code, run.json, run.stderr]).toEqual([0, { valid: true }, ""]);
  });

  test("exits 2 with the place of a fault and a suggestion", async () => {
    const cwd = folder({ "query.dp": "# slow requests\nsource logs\n| filter path.startswith('/api')\n" });
    const run = await cx(["dataprime", "check", "--query-file", "query.dp"], { cwd });
    expect([run.code, run.stdout]).toEqual([2, ""]);
    expect(run.stderr.split("\n")).toEqual([
      "error: unknown function 'startswith' (line 3, column 15)",
      "  | filter path.startswith('/api')",
      "                ^^^^^^^^^^",
      "hint: did you mean 'startsWith'?",
      "",
    ]);
  });

  test("warns of a field that an earlier command left out", async () => {
    const run = await cx(["dataprime", "check", "-"], { stdin: "countby path | orderby count desc" });
    expect(run.code).toBe(0);
    expect(run.stderr).toContain("did you mean '_count'?");
  });

  test("passes a command that only the service can read, and says it was not checked", async () => {
    const run = await cx(["dataprime", "check", "window dense_rank() as rank | filter rank <= 3"]);
    expect([run.code, run.stdout]).toEqual([0, "The rest of the query is valid.\n"]);
    expect(run.stderr).toContain("'window' was not checked");
  });

  test.each([[[]], [[" "]], [["a:(", "--syntax", "lucene"]]])("refuses %j", async (args) => {
    expect((await cx(["dataprime", "check", ...args])).code).toBe(2);
  });
});

describe("the reference", () => {
  const names = async (...args: string[]) =>
    (await cx(["dataprime", ...args, "-o", "json"])).json.map(
      ({ kind, name }: Record<string, string>) => `${kind} ${name}`,
    );

  test("list narrows by kind and name", async () => {
    expect(await names("list", "--filter", "commands", "--name", "GROUP")).toEqual([
      "command groupby",
      "command multigroupby",
    ]);
    expect(await names("list", "--filter", "functions", "--name", "stddev")).toEqual([
      "aggregation stddev",
      "aggregation sample_stddev",
    ]);
  });

  test("show finds an alias, and everything that shares a name", async () => {
    expect(await names("show", "where")).toEqual(["command filter"]);
    expect(await names("show", "count")).toEqual(["command count", "aggregation count"]);
  });

  test("show answers a name from another language with ours", async () => {
    const run = await cx(["dataprime", "show", "coalesce"]);
    expect(run.code).toBe(2);
    expect(run.stderr).toContain("firstNonNull");
  });
});
