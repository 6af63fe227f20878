import { join } from "node:path";
import { expect, test } from "vitest";
import { coralogix } from "../../support/coralogix.ts";
import { cx as built, folder } from "../../support/cx.ts";
import { cx } from "./in-process.ts";

async function create(name: string, content: string | Uint8Array) {
  const { env, requests } = await coralogix(() => ({ body: {} }));
  const run = await cx(["slos", "create", "--yes", "--from-file", join(folder({ [name]: content }), name)], {
    env,
  });
  return { ...run, requests };
}

test.each([
  ["a.json", '\uFEFF{\r\n"name": "Café", "labels": {"on": "no"}}\r\n'],
  ["a.json", Buffer.from('\uFEFF{"name": "Café", "labels": {"on": "no"}}', "utf16le")],
  ["a.yaml", "# An SLO\r\nname: Café # its name\r\nlabels:\r\n  on: no\r\n"],
  ["a.yml", "{name: Café, labels: {on: no}}"],
  ["a.yaml", "name: Café\rlabels:\r  on: no\r"],
  ["a.yaml", "---\n<<: {name: Café}\nlabels: {on: no}\n"],
  ["a", "name: 'Café'\nlabels:\n  on: no"],
  ["a", "name: Café # its name\nlabels:\n  on: no"],
])("%s holding %j is read", async (name, content) => {
  expect((await create(name, content)).requests[0].json).toEqual({ name: "Café", labels: { on: "no" } });
});

test("the built command reads YAML from stdin, keeping long integers, dates and text that looks like a list", async () => {
  const { env, requests } = await coralogix(() => ({ body: {} }));
  await built(["slos", "create", "--yes"], {
    env,
    stdin: "n: 9007199254740993\nday: 2026-04-07\nnote: |\n  rows[1]: a\n",
  });
  expect(requests[0].body).toBe('{"n":9007199254740993,"day":"2026-04-07","note":"rows[1]: a\\n"}');
});

test.each(
  [
    ["a.json", '{\n  "name": "a",\n}', "not valid JSON at line 3, column 1"],
    ["a.json", '{\n  "name": "a",\n  "token": hunter2\n}', "not valid JSON at line 3, column 12"],
    ["a.json", '{\n  "list": [1,\n  ]\n}', "not valid JSON at line 3, column 3"],
    ["a.json", '{\n  "name": "a"\n', "not valid JSON at line 2"],
    ["a.json", '{"name": "a"}\n{"name": "b"}', "not valid JSON at line 2, column 1"],
    ["a.json", '// an SLO\n{"name": "a"}', "not valid JSON at line 1, column 1"],
    ["a.json", '"name": "a",\n"id": 1}', "not valid JSON at line 1"],
    ["a.yaml", "name: a\nlabels:\n  a: 1\n b: 2\n", "not valid YAML at line 4"],
    ["a.yaml", "name: a\nname: b\n", "not valid YAML at line 2"],
    ["a.yaml", "name: a\n---\nname: b\n", "line 2, column 1: a second document starts"],
    ["a.yaml", "name: a\nquery: *error\n", "not valid YAML at line 2"],
    ["a.yaml", "name: a\nid: !Ref other\n", "not valid YAML at line 2"],
    ["a.yaml", "\njust words\n", "not valid YAML at line 2"],
    ["a.yaml", "target: .inf\n", "JSON cannot carry"],
    ["a.yaml", "a: &loop\n  b: *loop\n", "nested deeper than the limit of 200"],
    ["a.yaml", `name: ${"a".repeat(2 * 1024 * 1024)}`, "limit of 2 MiB for YAML"],
    ["a.json", "[".repeat(50_000) + "]".repeat(50_000), "nested deeper than the limit of 200"],
    ["a.toon", "name: a\nkeys[3]: a,b\n", "not valid TOON: Line 2"],
    ["a.json", "[{}, {}]", "must hold one object, not a list of 2"],
    ["a.json", "{}", "holds nothing to send"],
    ["a.json", " \n", "is empty"],
  ].map(([name, content, complaint]) => ({ name, content, complaint })),
)("$name is refused before any request: $complaint", async ({ name, content, complaint }) => {
  const { code, stderr, requests } = await create(name, content);
  expect(stderr).toContain(complaint);
  expect(stderr).not.toContain("hunter2");
  expect([code, requests]).toEqual([2, []]);
});
