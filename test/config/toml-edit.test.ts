import fc from "fast-check";
import { parse, stringify } from "smol-toml";
import { expect, test } from "vitest";
import { type Changes, edited } from "../../src/config/toml-edit.ts";
import { TomlFile } from "../../src/config/toml-file.ts";

const edit = (text: string, changes: Changes) => edited(new TomlFile("f", parse(text), text), changes).text;

test.each([
  [
    "a new key goes above the tables",
    "a = 1\n\n# t\n[t]\nb = 2\n",
    { b: 3 },
    "a = 1\nb = 3\n\n# t\n[t]\nb = 2\n",
  ],
  [
    "an unchanged key keeps its spelling",
    "a = 'x' # why\nb = 1\n",
    { a: "x", b: undefined },
    "a = 'x' # why\n",
  ],
  ["CRLF stays", "# c\r\na = 1\r\n", { a: 2 }, "# c\r\na = 2\r\n"],
  [
    "a table is replaced whole",
    "a = 1\n[t]\nb = 2\n[u]\nc = 3\n",
    { t: { d: 4 } },
    "a = 1\n[u]\nc = 3\n\n[t]\nd = 4\n",
  ],
  ["an inline table becomes a table", "t = { b = 2 }\na = 1\n", { t: { b: 3 } }, "a = 1\n\n[t]\nb = 3\n"],
  ["a key inside a long string is text", 's = """\na = 1\n"""\n', { a: 2 }, 's = "a = 1\\n"\na = 2\n'],
])("%s", (_, before, changes, after) => {
  expect(edit(before, changes)).toBe(after);
});

test("the text always holds the old values with the changes applied", () => {
  const key = fc.constantFrom("a", "b", "c d", "e.f");
  const leaf = fc.oneof(fc.string(), fc.integer(), fc.boolean());
  const table = fc.dictionary(key, leaf);
  const value = fc.oneof(leaf, table, fc.array(table, { maxLength: 2 }));
  const plain = (data: unknown) => JSON.parse(JSON.stringify(data));
  fc.assert(
    fc.property(
      fc.dictionary(key, value),
      fc.dictionary(key, fc.option(value, { nil: undefined })),
      (old, changes) => {
        expect(plain(parse(edit(stringify(old), changes)))).toEqual(plain({ ...old, ...changes }));
      },
    ),
  );
});
