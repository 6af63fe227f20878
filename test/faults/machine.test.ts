import { execFile } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { coralogix, ndjson, wireLog } from "../support/coralogix.ts";
import { CX, cx, folder, NODE, ROOT, start } from "../support/cx.ts";

/** A limit on file size fails a write half way, as a full disk does, and needs no privileges. */
async function onFullDisk(blocks, args, env, stdin = "") {
  const script = `ulimit -f ${blocks}; exec "$@"`;
  const running = promisify(execFile)("sh", ["-c", script, "sh", NODE, CX, ...args], {
    cwd: ROOT,
    env: { PATH: process.env.PATH, ...env },
  });
  running.child.stdin.on("error", () => {}).end(stdin);
  return running.then(
    () => ({ code: 0 }),
    (failure) => failure,
  );
}

const contents = (root) =>
  Object.fromEntries(
    readdirSync(root, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => [entry.name, readFileSync(join(entry.parentPath, entry.name), "utf8")]),
  );

describe("a full disk", () => {
  test("during a spill is an error, and leaves no half of a file", async () => {
    const TMPDIR = folder();
    const run = await onFullDisk(8, ["logs", "--agent", "--limit", "1000", "--file", "examples/logs.jsonl"], {
      HOME: folder(),
      TMPDIR,
    });
    expect(run).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining(`cannot be written to ${TMPDIR}`),
    });
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test("while stdin is set aside for a query is an error, not a smaller count", async () => {
    const TMPDIR = folder();
    const run = await onFullDisk(
      8,
      ["logs", "count", "--file", "-"],
      { HOME: folder(), TMPDIR },
      '{"message":"a line of a log"}\n'.repeat(400_000),
    );
    expect(run).toMatchObject({ stdout: "", stderr: expect.stringMatching(/^error: (?!unexpected)/) });
    expect([run.code > 0, readdirSync(TMPDIR)]).toEqual([true, []]);
  });

  test("during a save leaves the old profile and the old table whole", async () => {
    const HOME = folder({ ".cx/profiles/prod.toml": 'region = "eu2"\napi_key = "old-key"\n' });
    const tables = folder({
      "old.csv": "id,team\n1,a\n",
      "new.csv": `id,team\n${Array.from({ length: 2000 }, (_, id) => `${id},b\n`).join("")}`,
    });
    const table = (verb, file) => [
      "reference-tables",
      verb,
      "owners",
      "--local",
      "--yes",
      "--from-file",
      join(tables, file),
    ];
    expect((await cx([...table("create", "old.csv"), "--primary-key", "id"], { env: { HOME } })).code).toBe(
      0,
    );
    const before = contents(HOME);
    const profile = [
      "profiles",
      "add",
      "prod",
      "--region",
      "us1",
      "--api-key",
      "new-key",
      "--storage",
      "file",
      "--no-verify",
      "--force",
    ];
    for (const [blocks, args] of [
      [0, profile],
      [4, table("update", "new.csv")],
    ]) {
      expect(await onFullDisk(blocks, args, { HOME })).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("error: cannot write"),
      });
      expect(contents(HOME)).toEqual(before);
    }
  });
});

describe("Ctrl-C", () => {
  test("in the middle of a reply exits 130, with the rows so far and no error", async () => {
    const { env } = await coralogix(
      (_, response) => void response.write(ndjson({ result: { results: [wireLog({ n: 1 })] } })),
    );
    const { child, done } = start(["logs", "-o", "ndjson"], { env });
    await once(child.stdout, "data");
    child.kill("SIGINT");
    expect(await done).toMatchObject({ code: 130, stdout: expect.stringContaining('{"n":1}'), stderr: "" });
  });

  test("during a wait for a rate limit does not sit it out", async () => {
    const { env, requests } = await coralogix(() => ({ status: 429, headers: { "retry-after": "50" } }));
    const { child, seen, done } = start(["logs", "--debug"], { env });
    while (!seen.stderr.includes("retrying")) await once(child.stderr, "data");
    child.kill("SIGINT");
    expect([(await done).code, requests.length]).toEqual([130, 1]);
  });
});
