import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { draftsOf, writeAtomically } from "../../src/config/atomic-file.ts";
import { folder } from "../support/cx.ts";

test("while it is written, the draft is private and the old content stays", async () => {
  const path = join(folder({ secret: "old" }), "secret");
  async function* content() {
    const [draft = ""] = await draftsOf(path);
    expect([statSync(draft).mode & 0o777, statSync(draft).size]).toEqual([0o600, 0]);
    yield "new";
    expect(readFileSync(path, "utf8")).toBe("old");
  }
  await writeAtomically(path, content());
  expect([readFileSync(path, "utf8"), statSync(path).mode & 0o777]).toEqual(["new", 0o600]);
});

test("content that fails half way leaves the old file and no draft", async () => {
  const root = folder({ secret: "old" });
  function* content() {
    yield "half";
    throw new Error("broke");
  }
  await expect(writeAtomically(join(root, "secret"), content())).rejects.toThrow("broke");
  expect([readdirSync(root), readFileSync(join(root, "secret"), "utf8")]).toEqual([["secret"], "old"]);
});
