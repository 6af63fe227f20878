import { expect, test } from "vitest";
import { checkTable } from "../../../src/formats/table/check.ts";
import { contentsOf } from "../../../src/formats/table/contents.ts";
import { ownership } from "../../../src/formats/table/ownership.ts";
import { GENERAL_RULES } from "../../../src/formats/table/rules.ts";

type Row = Record<string, string>;

const COLUMNS =
  "id preference_type tag_key tag_value owner owner_type confidence handle exclusion_type exclusion_resource_type prompt_text priority".split(
    " ",
  );
const mapping = (cells: Row = {}) => ({
  preference_type: "tag_mapping",
  tag_key: "env",
  tag_value: "eu prod",
  owner: "sre@shop.example",
  owner_type: "team",
  confidence: "low",
  ...cells,
});
const exclusion = (cells: Row = {}) => ({ preference_type: "exclusion", handle: "bot", ...cells });
const prompt = (cells: Row = {}) => ({
  preference_type: "prompt_text",
  prompt_text: "Trust tags.",
  ...cells,
});
const times = (count: number, row: (name: string) => Row) =>
  Array.from({ length: count }, (_, at) => row(`n${at}`));

async function findings(rows: Row[], columns = COLUMNS, key?: string) {
  const cells = rows.map((row, at) => columns.map((name) => row[name] ?? (name === "id" ? String(at) : "")));
  const source = { name: "test", ...contentsOf(columns, cells) };
  const { problems } = await checkTable(source, { rules: GENERAL_RULES, preset: ownership, key });
  return problems
    .list()
    .map(({ severity, line, column_name }) => [severity, line, column_name].filter(Boolean).join(" "));
}

test.each<[string, Row[]]>([
  ["a row of each type", [mapping(), exclusion(), prompt()]],
  ["a wildcard beside an exact value", [mapping(), mapping({ tag_value: "", owner: "other" })]],
  ["a mapping repeated under another id", [mapping(), mapping()]],
  ["types in any case", [mapping({ owner_type: "TEAM" }), exclusion({ exclusion_type: "User" })]],
  ["one handle excluded in two ways", [exclusion(), exclusion({ exclusion_resource_type: "aws_s3_bucket" })]],
  ["every character of a prompt", [prompt({ prompt_text: "a-_.:/@ #1,;!?()'\"`\t\nb" })]],
  [
    "fields at their limits",
    [mapping({ owner: "x".repeat(1024) }), prompt({ prompt_text: "x".repeat(4096) })],
  ],
  [
    "rows at their limits",
    [...times(50, (tag_key) => mapping({ tag_key })), ...times(20, (handle) => exclusion({ handle }))],
  ],
  ["a prompt of each priority", [prompt(), prompt({ priority: "medium" }), prompt({ priority: "high" })]],
])("%s passes", async (_, rows) => {
  expect(await findings(rows)).toEqual([]);
});

test.each<[string, Row[], string]>([
  ["an unknown type", [{ preference_type: "constructor" }], "error 2 preference_type"],
  ["no type", [{}], "error 2 preference_type"],
  ...["tag_key", "owner", "owner_type", "confidence"].map((name): [string, Row[], string] => [
    `a mapping without ${name}`,
    [mapping({ [name]: "" })],
    `error 2 ${name}`,
  ]),
  ["an exclusion without a handle", [exclusion({ handle: "" })], "error 2 handle"],
  ["a prompt without text", [prompt({ prompt_text: " " })], "error 2 prompt_text"],
  ["a capital in confidence", [mapping({ confidence: "High" })], "error 2 confidence"],
  ["an unknown owner type", [mapping({ owner_type: "group" })], "error 2 owner_type"],
  ["an unknown exclusion type", [exclusion({ exclusion_type: "group" })], "error 2 exclusion_type"],
  ["an unknown priority", [prompt({ priority: "top" })], "error 2 priority"],
  ["a space in an owner", [mapping({ owner: "team a" })], "error 2 owner"],
  ["a star in a tag value", [mapping({ tag_value: "*" })], "error 2 tag_value"],
  ["a pipe in an id", [mapping({ id: "a|b" })], "error 2 id"],
  ["a tag in a prompt", [prompt({ prompt_text: "<b>" })], "error 2 prompt_text"],
  ["a curly apostrophe in a prompt", [prompt({ prompt_text: "it’s" })], "error 2 prompt_text"],
  ["a Markdown heading", [prompt({ prompt_text: "Intro\n## Teams" })], "error 2 prompt_text"],
  ["a field of 1,025 bytes", [mapping({ owner: "x".repeat(1025) })], "error 2 owner"],
  ["a prompt of 4,097 bytes", [prompt({ prompt_text: "x".repeat(4097) })], "error 2 prompt_text"],
  ["a filled cell of another type", [exclusion({ owner: "sre" })], "error 2 owner"],
  ["a repeated id", [mapping({ id: "1" }), exclusion({ id: "1" })], "error 3 id"],
  [
    "a tag with two owners, in any case",
    [mapping(), mapping({ tag_key: "ENV", owner: "other" })],
    "error 3 owner",
  ],
  ["a mapping with two confidences", [mapping(), mapping({ confidence: "high" })], "error 3 confidence"],
  ["a repeated exclusion, in any case", [exclusion(), exclusion({ handle: "Bot" })], "error 3 handle"],
  ["two prompts of the default priority", [prompt(), prompt({ priority: "low" })], "error 3 priority"],
  ["51 mappings", times(51, (tag_key) => mapping({ tag_key })), "error 52 preference_type"],
  ["21 exclusions", times(21, (handle) => exclusion({ handle })), "error 22 preference_type"],
  ["a letter outside ASCII", [mapping({ owner: "zoë" })], "warning 2 owner"],
  ["a repeat with another owner type", [mapping(), mapping({ owner_type: "user" })], "warning 3 owner_type"],
  ["no rows", [], "warning"],
])("%s is found", async (_, rows, finding) => {
  expect(await findings(rows)).toEqual([finding]);
});

test("columns are read by name, all twelve are needed, and the key is id", async () => {
  expect(await findings([mapping()], [...COLUMNS].reverse())).toEqual([]);
  expect(await findings([mapping()], COLUMNS.slice(0, -1))).toEqual(["error 1"]);
  expect(await findings([mapping()], [...COLUMNS, "note"])).toEqual(["warning 1 note"]);
  expect(await findings([mapping()], COLUMNS, "owner")).toEqual(["error 1"]);
});
