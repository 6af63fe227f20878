import {
  appendFileSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { CacheStore } from "../../../src/engine/cache/store.ts";
import { parseInstant } from "../../../src/model/time.ts";
import { cacheFolder } from "../../../src/providers/local/cache-folder.ts";
import { open } from "../../providers/local/runtime.ts";
import { cx, folder } from "../../support/cx.ts";
import { answerOf, CLEAN_START, inChunksOf, logLine, ONE_READER } from "../input/generated-logs.ts";

const COUNT = "filter $m.severity == ERROR | countby $l.subsystemname";
const LINES = '{"level":"error","service":"a","v":1}\n{"level":"info","service":"b","v":2}\n'.repeat(30);

function setUp(content: string | Uint8Array) {
  const path = join(folder({ "app.log": content }), "app.log");
  const cache = join(folder(), "cx");

  /** Asks as a new command would, expects the answer of one reader, and tells how the file was read. */
  async function ask(text = COUNT, changes = {}, options = {}) {
    const cached = await answerOf(
      [path],
      text,
      { sizes: inChunksOf(700), cacheFolder: cache, options },
      changes,
    );
    expect(cached.seen).toEqual((await answerOf([path], text, { sizes: ONE_READER, options }, changes)).seen);
    return cached.debug.replace(/^.*its columns come from /s, "").replace(/ on 1 thread$/, "");
  }
  const entries = () => readdirSync(cache).map((name) => join(cache, name));
  return { path, cache, ask, entries };
}

async function cached(content: string | Uint8Array = LINES) {
  const file = setUp(content);
  await file.ask();
  await file.ask();
  return file;
}

it("gives the same answers as no cache, whatever happens to the file between questions", async () => {
  const text = fc.array(logLine, { minLength: 15, maxLength: 40 }).map((lines) => `${lines.join("\n")}\n`);
  const changes = {
    nothing() {},
    append: (path: string, lines: string) => appendFileSync(path, lines),
    appendHalfALine: (path: string, lines: string) =>
      appendFileSync(path, Buffer.from(lines).subarray(0, -9)),
    truncate: (path: string, lines: string) =>
      truncateSync(path, Math.max(1, statSync(path).size - lines.length)),
    truncateAndRefill(path: string, lines: string) {
      writeFileSync(path, readFileSync(path, "latin1").slice(0, -300) + lines, "latin1");
    },
    rotate(path: string, lines: string) {
      renameSync(path, `${path}.1`);
      writeFileSync(path, lines.repeat(3));
    },
    rewriteInPlace(path: string) {
      const { atime, mtime } = statSync(path);
      writeFileSync(
        path,
        readFileSync(path, "latin1").replace(/ERROR|s1/g, (word) => (word === "s1" ? "s2" : "DEBUG")),
        "latin1",
      );
      utimesSync(path, atime, mtime);
    },
  };
  const questions: [string, object][] = [
    [COUNT, {}],
    ["groupby v aggregate max($m.logid)", { range: { start: parseInstant("2026-04-07T10:00:20Z") } }],
    ["orderby $m.timestamp desc | limit 5", {}],
  ];
  const step = fc.tuple(text, fc.constantFrom(...questions));
  const order = fc.shuffledSubarray([...Object.keys(changes), "append"], { minLength: 8 });
  const ways: string[] = [];
  await fc.assert(
    fc.asyncProperty(
      text,
      order,
      fc.array(step, { minLength: 8, maxLength: 8 }),
      async (first, order, steps) => {
        const { path, ask } = await cached(CLEAN_START + first);
        for (const [index, [lines, question]] of steps.entries()) {
          changes[order[index]](path, lines);
          ways.push(await ask(...question));
        }
      },
    ),
    { numRuns: 5, endOnFailure: true },
  );
  expect(ways).toEqual(expect.arrayContaining(["the cache", expect.stringMatching(/^the cache, and/)]));
});

describe("a file's columns", () => {
  it("are stored at the second question, privately, and answer the third and its neighbours", async () => {
    const { ask, cache, entries } = setUp(LINES);
    expect(await ask()).toBe("1 chunk");
    expect(entries().map((path) => statSync(path).size)).toEqual([0]);
    expect(await ask()).toBe("4 chunks");
    expect([await ask(), await ask("countby $m.logid")]).toEqual(["the cache", "the cache"]);
    expect([cache, ...entries()].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);
  });

  it("are stored by one command only once it has asked several questions", async () => {
    const { path, cache } = setUp(LINES);
    const { ask, said } = open([path], { sizes: inChunksOf(700), cacheFolder: cache });
    for (let question = 0; question < 4; question++) await ask(COUNT);
    const reads = said.debug.filter((line) => line.includes("its columns"));
    expect(reads.map((line) => line.endsWith("the cache"))).toEqual([false, false, false, true]);
  });

  it("gain a key when it is first asked for, and keep the others", async () => {
    const { ask } = await cached();
    const ways = [await ask("countby v"), await ask("countby level"), await ask("countby v, level")];
    expect(ways).toEqual(["4 chunks", "4 chunks", "the cache"]);
  });

  it("are extended when the file has only grown", async () => {
    const { path, ask } = await cached(CLEAN_START + LINES);
    appendFileSync(path, "\tat a.B.c(B.java:1)\n");
    expect([await ask(), await ask()]).toEqual([
      expect.stringMatching(/^the cache, and from [12] chunks?$/),
      "the cache",
    ]);
  });

  it("are kept apart for each way of reading the file", async () => {
    const { ask } = await cached();
    expect(await ask(COUNT, {}, { fields: { service: "v" } })).not.toBe("the cache");
  });

  it("spare a compressed file its unpacking, and a table its parsing", async () => {
    for (const content of [gzipSync(LINES), `level,service\n${"error,a\ninfo,b\n".repeat(30)}`]) {
      const { ask } = await cached(content);
      expect([await ask(), await ask("orderby $m.severity desc | limit 2")]).toEqual([
        "the cache",
        "the cache",
      ]);
    }
  });

  it("are not stored for a damaged archive, whose gap must be reported each time", async () => {
    const { ask } = await cached(gzipSync(LINES, { level: 0 }).subarray(0, -60));
    expect(await ask()).not.toBe("the cache");
  });

  it.each([0, 0.3, 0.9, 0.9999])(
    "are rebuilt when the byte at %f of their entry is damaged",
    async (place) => {
      const { ask, entries } = await cached();
      const [entry] = entries();
      const bytes = readFileSync(entry);
      bytes[Math.floor(place * bytes.length)] ^= 1;
      writeFileSync(entry, bytes);
      expect([await ask(), await ask()]).toEqual(["4 chunks", "the cache"]);
    },
  );

  it("are safe from commands that run at once", async () => {
    const { ask, entries } = setUp(LINES);
    for (const _ of [1, 2]) await Promise.all([ask(), ask("countby v"), ask("countby level"), ask()]);
    expect(entries()).toHaveLength(1);
  });

  it("are not kept when the folder cannot be made", async () => {
    const { ask, cache } = setUp(LINES);
    writeFileSync(cache, "");
    expect([await ask(), await ask(), await ask()]).toEqual(Array(3).fill("1 chunk"));
  });
});

it("the folder loses what was used longest ago once it is full, what is stale, and nothing that is not its own", async () => {
  const name = (digit: string, ending = "columns") => `${digit.repeat(32)}.${ending}`;
  const halfWritten = name("d", `${"0".repeat(36)}.tmp`);
  const ages = { [name("a")]: 1, [name("b")]: 2, [name("c")]: 31 * 24, [halfWritten]: 25, "notes.txt": 9999 };
  const root = folder(Object.fromEntries(Object.keys(ages).map((file) => [file, ""])));
  for (const file of [name("a"), name("b")]) truncateSync(join(root, file), 1.5 * 2 ** 30);
  for (const [file, hours] of Object.entries(ages)) {
    const time = new Date(Date.now() - hours * 3_600_000);
    utimesSync(join(root, file), time, time);
  }
  await new CacheStore(root).reserve("e".repeat(32));
  expect(readdirSync(root).sort()).toEqual([name("a"), name("e"), "notes.txt"]);
});

it.each([
  [{}, true],
  [{ CX_CACHE: "0" }, false],
  [{ CI: "true" }, false],
  [{ CI: "false" }, true],
  [{ CI: "true", CX_CACHE: "1" }, true],
  [{ HOME: "/no/such/home" }, false],
])("with %o the cache is on: %s", (env, isOn) => {
  expect(cacheFolder({ HOME: folder(), ...env }) !== undefined).toBe(isOn);
});

it("the command keeps a large file's columns, but not under --redact, and cx cleanup removes them", async () => {
  const file = join(folder({ "app.log": CLEAN_START.repeat(125) }), "app.log");
  const env = { HOME: folder(), XDG_CACHE_HOME: folder() };
  const count = (...flags: string[]) =>
    cx(["logs", "countby $m.severity", "--file", file, "--debug", ...flags], { env });
  await count("--redact");
  expect(readdirSync(env.XDG_CACHE_HOME)).toEqual([]);
  const [first, second, third] = [await count(), await count(), await count()];
  expect(third.stderr).toContain("its columns come from the cache");
  expect([second.stdout, third.stdout]).toEqual([first.stdout, first.stdout]);
  expect((await cx(["cleanup", "-o", "json"], { env })).json).toMatchObject({ cache_removed: 1 });
  expect(readdirSync(join(env.XDG_CACHE_HOME, "cx"))).toEqual([]);
});

it.each(["chmod", "appendFile", "rename"])(
  "a command that is killed at %s while it stores columns changes no later answer",
  async (step) => {
    const kill = `require("node:fs/promises").${step} = ((real) => (path, ...rest) =>
      path.endsWith(".tmp") ? process.kill(process.pid, "SIGKILL") : real(path, ...rest))(require("node:fs/promises").${step});`;
    const root = folder({ "app.log": CLEAN_START.repeat(125), "kill.cjs": kill });
    const env = { HOME: folder(), XDG_CACHE_HOME: folder(), TMPDIR: folder() };
    const count = (more = {}) =>
      cx(["logs", "countby $m.severity", "--file", join(root, "app.log"), "--debug", "-o", "json"], {
        env: { ...env, ...more },
      });
    await count();
    expect((await count({ NODE_OPTIONS: `--require "${join(root, "kill.cjs")}"` })).stdout).toBe("");
    expect(readdirSync(join(env.XDG_CACHE_HOME, "cx")).filter((name) => name.endsWith(".tmp"))).toHaveLength(
      1,
    );
    const [next, last] = [await count(), await count()];
    expect([next.json, last.json]).toEqual(Array(2).fill([{ severity: "Info", _count: 70 * 125 }]));
    expect(last.stderr).toContain("its columns come from the cache");
    await cx(["cleanup"], { env });
    expect(readdirSync(join(env.XDG_CACHE_HOME, "cx"))).toEqual([]);
  },
);
