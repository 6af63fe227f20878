import { appendFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { describe, expect, it } from "vitest";
import { folder } from "../../support/cx.ts";
import { open, queryOf } from "./runtime.ts";

function follow(paths: string[], text = "", stdin?: AsyncIterable<Uint8Array>) {
  const { provider, abort, said } = open(paths, { stdin });
  const seen: string[] = [];
  const done = (async () => {
    for await (const rows of provider.follow(queryOf(text, { limit: 2 })).batches) {
      for (const row of rows) seen.push(row.userData.message);
    }
  })();
  const shows = (...messages: string[]) => expect.poll(() => seen, { timeout: 20_000 }).toEqual(messages);
  return { shows, done, abort, said };
}

describe("following", () => {
  it("starts with the last matching events, and waits for the end of a line", async () => {
    const path = join(folder({ "app.log": "x1\nx2\ny\nx3\ny\nx" }), "app.log");
    const { shows, abort, done } = follow([path], "filter message.startsWith('x')");
    await shows("x2", "x3");
    appendFileSync(path, "4\ny\nx5\n");
    await shows("x2", "x3", "x4", "x5");
    abort();
    await done;
  });

  it("goes on through rotation, and through truncation that has already grown back", async () => {
    const path = join(folder({ "app.log": "a\n" }), "app.log");
    const { shows } = follow([path]);
    await shows("a");
    renameSync(path, `${path}.1`);
    appendFileSync(`${path}.1`, "b\n");
    writeFileSync(path, "c\n");
    await shows("a", "b", "c");
    writeFileSync(path, "longer\n");
    await shows("a", "b", "c", "longer");
  });

  it("takes up a new file in a folder, but not a rotated copy", async () => {
    const root = folder({ "app.log": "a\n", "dump.json": "[{}]" });
    const { shows } = follow([root]);
    await shows("a");
    writeFileSync(join(root, "app.log.1"), "a\n");
    writeFileSync(join(root, "new.log"), "b\n");
    await shows("a", "b");
  });

  it("shows each line of a pipe as it comes, and ends with it", async () => {
    const pipe = new PassThrough();
    const { shows, done } = follow(["-"], "", pipe);
    pipe.write("one\n");
    await shows("one");
    pipe.end("two");
    await done;
    await shows("one", "two");
  });

  it("warns when the file holds only spans", async () => {
    const { said } = follow([folder({ "spans.jsonl": '{"traceId":"a","id":"b","kind":"SERVER"}\n' })]);
    await expect
      .poll(() => said.notices, { timeout: 20_000 })
      .toEqual([expect.stringContaining("--dataset spans")]);
  });

  it("refuses an aggregate, and a file that does not grow by lines", async () => {
    const root = folder({ "app.log": "", "dump.json": "[{}]" });
    await expect(follow([root], "count").done).rejects.toThrow("can only filter and reshape");
    await expect(follow([join(root, "dump.json")]).done).rejects.toThrow("cannot be followed");
  });
});
