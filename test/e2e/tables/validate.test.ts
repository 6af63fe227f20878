import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { cx, folder } from "../../support/cx.ts";
import { lacksShared, shared } from "../../support/requirements.ts";

function validate(content: string | Uint8Array, flags: string[] = [], name = "table.csv") {
  return cx(["reference-tables", "validate", name, ...flags], { cwd: folder({ [name]: content }) });
}

test("every problem is reported at once, with its line and column", async () => {
  const csv = 'owner,id,id\n"two\nlines",1,x\nb,1,x\nc,,x\nd,4\ne,5,x,y\nf,"6,x\n';
  expect(await validate(csv, ["--primary-key", "id"])).toMatchObject({
    code: 2,
    stderr: "error: table.csv has 6 errors\n",
    stdout: [
      "error: line 1, column 3 (id): column 2 is named 'id' too",
      "error: line 4, column 2 (id): the key '1' is already on line 2",
      "error: line 5, column 2 (id): the key is empty",
      "error: line 6, column 3 (id): the row has 2 cells and the header 3; a delimiter is missing somewhere",
      "error: line 7, column 4: the row has 4 cells and the header 3; a cell that holds the delimiter needs quotes",
      'error: line 8: a quote is opened and never closed; close it, or write a quote inside a quoted cell as ""',
      "",
    ].join("\n"),
  });
});

test("the provider's limits apply with no credential", async () => {
  const wide = `${Array.from({ length: 201 }, (_, at) => `c${at}`).join()}\n`;
  expect((await validate(wide)).code).toBe(0);
  expect((await validate(wide, ["--provider", "datadog"])).stdout).toContain("Datadog allows 200");
  expect((await validate("id\n1\n", ["--provider", "coralogix"])).stdout).toContain("Coralogix needs 2");
});

test("a file past the limit is refused by its size alone", async () => {
  const cwd = folder({ "huge.csv": "id,name\n" });
  truncateSync(join(cwd, "huge.csv"), 200_000_001);
  const { code, stderr } = await cx(["reference-tables", "validate", "huge.csv"], { cwd });
  expect([code, stderr]).toEqual([
    2,
    "error: huge.csv is too large: it has 200,000,001 bytes, and cx allows 200,000,000 bytes\n",
  ]);
});

test.each([
  ["missing.csv", "cannot read missing.csv: no such file or directory"],
  [".", "cannot read .: illegal operation on a directory"],
  ["-", "there is no header"],
])("reading %s names the cause", async (path, words) => {
  const { code, stdout, stderr } = await cx(["reference-tables", "validate", path]);
  expect([code, stdout + stderr]).toEqual([2, expect.stringContaining(words)]);
});

const CLEAN = 'id,name\n007,Zoë €\n8,"two\nlines"\n';
test.each([
  ["UTF-16 with tabs", iconv.encode(CLEAN.replaceAll(",", "\t"), "utf-16")],
  ["Windows-1252 with a sep= line", iconv.encode(`sep=;\n${CLEAN.replaceAll(",", ";")}`, "win1252")],
  ["an empty first column and blank rows", ',id,name\n,,\n,007,Zoë €\n\n,8,"two\nlines"\n'],
])("%s is stored like a clean file", async (_, content) => {
  const options = { env: { HOME: folder() }, stdin: content };
  await cx(["reference-tables", "create", "t", "--from-file", "-", "--local", "--yes"], options);
  expect((await cx(["reference-tables", "export", "t", "--local"], options)).stdout).toBe(CLEAN);
});

test("a code page is guessed aloud, or named with --encoding", async () => {
  const options = { env: { HOME: folder() }, stdin: iconv.encode("ID,name\n1,Москва\n", "win1251") };
  const create = (...flags: string[]) =>
    cx(
      ["reference-tables", "create", "t", "--from-file", "-", "--primary-key", "id", "--local", ...flags],
      options,
    );
  expect((await create("--dry-run")).stderr).toContain("was read as Windows-1252");
  expect((await create("--encoding", "utf-8")).stderr).toBe("error: stdin is not utf-8 text\n");
  expect((await create("--encoding", "russian")).stderr).toContain("unknown encoding");
  await create("--encoding", "windows-1251", "--yes");
  expect((await cx(["reference-tables", "export", "t", "--local"], options)).stdout).toBe(
    "ID,name\n1,Москва\n",
  );
});

test("the ownership rules apply by themselves to a file or a table of that name", async () => {
  expect((await validate(CLEAN, [], "k9_ownership_preferences.csv")).stdout).toContain(
    "no column 'preference_type'",
  );
  const create = [
    "reference-tables",
    "create",
    "k9_ownership_preferences",
    "--from-file",
    "-",
    "--local",
    "--yes",
  ];
  expect((await cx(create, { stdin: CLEAN, env: { HOME: folder() } })).stderr).toContain(
    "no column 'preference_type'",
  );
});

describe.skipIf(lacksShared())("the examples in Datadog's ownership guide", () => {
  const examples = () =>
    [
      ...readFileSync(shared("product-docs", "ownership-preferences.txt"), "utf8").matchAll(
        /```text\n(id,[^`]+)```/g,
      ),
    ].map(([, csv = ""]) => csv);
  const faultyLines = async (csv: string) =>
    (await validate(csv, ["--preset", "ownership", "--jq", "[.problems[].line] | unique"])).json;

  test("have short rows in the prompt example and the complete one, and no other fault", async () => {
    expect(await Promise.all(examples().map(faultyLines))).toEqual([
      [],
      [],
      [],
      [],
      [],
      [],
      [2, 3, 4],
      [13, 14, 15],
    ]);
  });

  test("pass once the missing comma is in its place, and not when it is only added at the end", async () => {
    const complete = examples().at(-1) ?? "";
    expect(await faultyLines(complete.replace(/^\d+,prompt_text,/gm, "$&,"))).toEqual([]);
    expect(await faultyLines(complete.replace(/^\d+,prompt_text,.*/gm, "$&,"))).toEqual([13, 14, 15]);
  });
});

test("a provider that has no tables has no limits to check against", async () => {
  expect(await validate("a,b\n1,2\n", ["--provider", "prometheus"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("has no reference tables"),
  });
});
