import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { Session } from "../../../src/engine/session.ts";
import { MissingSignalError } from "../../../src/model/errors.ts";
import { parseInstant } from "../../../src/model/time.ts";
import { chunked, jsonLines } from "../../formats/input.ts";
import { folder } from "../../support/cx.ts";
import { open, testRuntime } from "./runtime.ts";

const at = (second: number) => new Date(Date.UTC(2026, 3, 7, 10, 0, second)).toISOString();
const log = (second: number, n: string | number = second) => ({ time: at(second), n });
const file = (content: string | Uint8Array, name = "app.log") => join(folder({ [name]: content }), name);
const SPANS = JSON.stringify([{ traceId: "a", id: "b", kind: "SERVER", name: "get" }]);

/** Large enough to be read in chunks. Every seventh is an error. */
const MANY = Array.from({ length: 45_000 }, (_, n) => ({
  ...log(n),
  level: n % 7 ? "info" : "error",
  pad: "x".repeat(20),
}));
const ERRORS = MANY.filter(({ level }) => level === "error");
const BIG = MANY.map((record) => jsonLines(record)).join("");

describe("files", () => {
  it("keep their order alone, and merge by time together, an untimed line staying in its place", async () => {
    const root = folder({
      "a.log": `${jsonLines(log(1), log(4))}note\n${jsonLines(log(3))}`,
      "in/b.log": jsonLines(log(2), log(5)),
      ".hidden": "x",
    });
    const order = async (path: string, text = "") =>
      (await open([join(root, path)]).ask(text)).data.map((data) => data.n ?? data.message);
    expect(await order("a.log")).toEqual([1, 4, "note", 3]);
    expect(await order(".")).toEqual([1, 2, 4, "note", 3, 5]);
    expect(await order("**/*.log", "filter true")).toEqual([1, 2, 4, "note", 3, 5]);
  });

  it("are read once however often they are named, and a link to their folder is no loop", async () => {
    const root = folder({ "a.log": "one\n" });
    symlinkSync(root, join(root, "again"));
    expect((await open([root, join(root, "a.log")]).ask()).data).toEqual([{ message: "one" }]);
  });

  it("give each log an id that finds it again", async () => {
    const root = folder({ "a.log": "one\n", "b.log": "two\nthree\n" });
    const { rows } = await open([root]).ask("filter $m.logid == '2:2'");
    expect(rows).toMatchObject([{ metadata: { file: join(root, "b.log") }, userData: { message: "three" } }]);
  });

  it("that are missing are named, with the nearest name", async () => {
    const root = folder({ "app.log": "" });
    await expect(open([join(root, "ap.log")]).ask()).rejects.toMatchObject({
      hint: `did you mean ${join(root, "app.log")}?`,
    });
    await expect(open([join(root, "*.json")]).ask()).rejects.toThrow("no file matches");
  });

  it("that are not text are skipped in a folder, with a warning, and refused by name", async () => {
    const root = folder({ "a.log": "one\n", wtmp: Buffer.alloc(400, "\0\x01\x02a") });
    expect(await open([root]).ask()).toMatchObject({
      data: [{ message: "one" }],
      warnings: [expect.stringContaining("wtmp is not a text file")],
    });
    await expect(open([join(root, "wtmp")]).ask()).rejects.toThrow("not a text file");
  });

  it("that are not in the format asked for say so", async () => {
    const { warnings } = await open([file("a=1 b=2\n")], { options: { format: "syslog" } }).ask();
    expect(warnings).toEqual([
      expect.stringMatching(/has nothing in the format syslog, and was read as text$/),
    ]);
  });

  it("count all their untimed events, also past the limit", async () => {
    const path = file(`${jsonLines(log(1), log(2))}${jsonLines({ n: 0 }).repeat(100_000)}`);
    const { warnings } = await open([path]).ask("", { limit: 1, range: { start: 0n } });
    expect(warnings).toEqual(["the time range left out 100,000 events with no time"]);
  });

  it("give logs and spans each to its source, and say so when there are none of that kind", async () => {
    const root = folder({ "a.log": "one\n", "t.json": SPANS });
    const { ask } = open([root]);
    expect((await ask("count")).data).toEqual([{ _count: 1 }]);
    expect((await ask("", { source: "spans" })).data).toMatchObject([{ spanID: "b" }]);
    await expect(open([join(root, "t.json")]).ask("count")).rejects.toThrow(MissingSignalError);
    await expect(open([join(root, "a.log")]).ask("", { source: "spans" })).rejects.toThrow("only logs");
  });

  it.each(["", "filter true", "orderby n"])("tell whether a limit left rows out of '%s'", async (text) => {
    const { ask } = open([file(jsonLines(log(1), log(2)))]);
    expect(await ask(text, { limit: 1 })).toMatchObject({ data: [log(1)], hasMore: true });
    expect(await ask(text, { limit: 2 })).toMatchObject({ data: [log(1), log(2)], hasMore: false });
  });

  it.each(["", "filter true", "orderby n"])(
    "count the untimed events that a range leaves out of '%s'",
    async (text) => {
      const path = file(`a\nb\n${jsonLines(log(1), log(2), log(3))}`);
      expect(
        await open([path]).ask(text, { range: { start: parseInstant(at(2)), end: parseInstant(at(2)) } }),
      ).toMatchObject({
        data: [log(2)],
        warnings: ["the time range left out 2 events with no time"],
        searched: `${path} from 2026-04-07T10:00:02Z to 2026-04-07T10:00:02Z`,
      });
    },
  );
});

describe("a large JSON Lines file", () => {
  const COUNT = "filter $m.severity == ERROR | count";

  it.each([
    ["a file", () => open([file(BIG)])],
    ["gzip", () => open([file(gzipSync(BIG))])],
    ["standard input", () => open(["-"], { stdin: chunked(BIG) })],
  ])("is read in chunks from %s", async (_, start) => {
    const { ask, said } = start();
    expect((await ask(COUNT)).data).toEqual([{ _count: ERRORS.length }]);
    expect((await ask("orderby n desc | limit 1")).rows).toMatchObject([{ metadata: { logid: "45000" } }]);
    expect(said.debug.filter((line) => !line.startsWith("SQL"))).toEqual(
      Array(2).fill(expect.stringMatching(/chunks|DuckDB reads it directly/)),
    );
  });

  it("loses no line that is not JSON, and repeats no row that was already given", async () => {
    const { ask } = open([file(`${BIG.repeat(8)}ERROR: last`)]);
    expect((await ask(COUNT)).data).toEqual([{ _count: 8 * ERRORS.length + 1 }]);
    const { data } = await ask("filter $m.severity == ERROR | choose n");
    expect(data.map(({ n }) => n)).toEqual([
      ...Array(8)
        .fill(ERRORS.map(({ n }) => n))
        .flat(),
      null,
    ]);
  });

  it("keeps ties in file order when it is sorted", async () => {
    const { rows } = await open([file(BIG)]).ask("orderby level | limit 4");
    expect(rows.map((row) => [row.userData.n, row.metadata.logid])).toEqual(
      [0, 7, 14, 21].map((n) => [n, `${n + 1}`]),
    );
  });

  it("is merged by time with another, and counted with it", async () => {
    const { ask } = open([file(BIG), file(BIG)]);
    expect((await ask("choose n | limit 4")).data).toEqual([{ n: 0 }, { n: 0 }, { n: 1 }, { n: 1 }]);
    expect((await ask("count", { range: { end: parseInstant(at(9)) } })).data).toEqual([{ _count: 20 }]);
  });
});

describe("a spill file of several profiles", () => {
  it("keeps each row's profile through a sort", async () => {
    const saved = ["us", "eu"].map((profile) => ({ $m: {}, $l: {}, $d: { profile: 1 }, profile }));
    const { rows } = await open([file(JSON.stringify(saved))]).ask("orderby $m.profile");
    expect(rows).toMatchObject([{ metadata: { profile: "eu" } }, { metadata: { profile: "us" } }]);
  });
});

describe("standard input", () => {
  async function* endless() {
    for (;;) yield Buffer.from(jsonLines(log(1)).repeat(1000));
  }

  it.each(["", "filter n == 1"])("is read only as far as '%s' needs", async (text) => {
    expect(await open(["-"], { stdin: endless() }).ask(text, { limit: 2 })).toMatchObject({
      data: [log(1), log(1)],
      hasMore: true,
    });
  });

  it("answers several queries at once", async () => {
    const { ask } = open(["-"], { stdin: chunked(gzipSync("a\nb\n"), 1) });
    const [all, count] = await Promise.all([ask(), ask("count")]);
    expect([all.data.length, count.data]).toEqual([2, [{ _count: 2 }]]);
  });
});

describe("a query that runs in windows", () => {
  const TEXT = `${"a=1 b=2\n".repeat(70_000)}a=1 late=yes\n`;

  it("finds a field on the last line without calling it unknown, and reports progress", async () => {
    const { ask, said } = open([file(TEXT)]);
    expect(await ask("filter late == 'yes'")).toMatchObject({ data: [{ a: 1, late: "yes" }], warnings: [] });
    expect(said.progress).toContainEqual(expect.stringMatching(/app\.log: 100%$/));
  });

  it("applies its own limit once", async () => {
    const { data, hasMore } = await open([file(TEXT)]).ask("filter a == 1 | limit 40000");
    expect([data.length, hasMore]).toEqual([40_000, false]);
  });
});

describe("gzip", () => {
  it("gives what a cut-off file holds, and a gap", async () => {
    const { data, gaps } = await open([file(gzipSync("a\nb\n").subarray(0, -4))]).ask();
    expect([data.length, gaps.map(({ message }) => message)]).toEqual([
      2,
      [expect.stringContaining("damaged gzip file")],
    ]);
  });

  it("tells of damage once, also when it is large", async () => {
    const { gaps } = await open([file(gzipSync(BIG, { level: 0 }).subarray(0, -40))]).ask("count");
    expect(gaps).toHaveLength(1);
  });

  it("is read with no temporary folder", async () => {
    const { ask } = open([file(gzipSync(BIG, { level: 0 }))], { env: { TMPDIR: join(folder(), "missing") } });
    expect((await ask("count")).data).toEqual([{ _count: MANY.length }]);
  });

  it("is read through every member", async () => {
    expect((await open([file(Buffer.concat([gzipSync("a\n"), gzipSync("b\n")]))]).ask()).data).toHaveLength(
      2,
    );
  });

  it("is refused when it expands like a bomb", async () => {
    const bomb = Buffer.concat(Array(100).fill(gzipSync("a\n".repeat(8 << 20))));
    await expect(open([file(bomb)]).ask("count")).rejects.toThrow(
      "more than the limit of 500 times its size",
    );
  });
});

describe("Parquet", () => {
  async function parquet(rows: number) {
    const path = join(folder(), "logs.bin");
    const session = new Session(testRuntime().runtime);
    await session.run(`COPY (SELECT TIMESTAMPTZ '${at(0)}' + to_seconds(n) AS time, if(n % 2, 'error', 'info') AS level,
      {name: 'pay'} AS service, n, md5(n::VARCHAR) AS hash FROM range(${rows}) AS numbers(n)) TO '${path}' (FORMAT parquet)`);
    session.close();
    return path;
  }

  it.each([10, 20_000])("of %i rows is read by its content", async (count) => {
    const { ask } = open([await parquet(count)]);
    expect((await ask("filter $m.severity == ERROR | countby $l.subsystemname")).data).toEqual([
      { subsystemname: "pay", _count: count / 2 },
    ]);
    expect((await ask("filter n == 3")).rows).toMatchObject([
      { metadata: { timestamp: "2026-04-07T10:00:03Z", logid: "4" } },
    ]);
  });
});

describe("a table", () => {
  it("is looked up by its first column, also beside one named like a number", async () => {
    const { ask } = open([file('{"s":"x"}')], { tables: { t: file("k,2024\nx,1\n") } });
    expect((await ask("enrich s into found using t")).data).toEqual([
      { s: "x", found: { k: "x", 2024: "1" } },
    ]);
  });

  it("comes from CSV as text, from JSON Lines as it is, or from the store", async () => {
    const tables = { teams: file("Teams\nid;team\n1;pay\n", "t.txt"), costs: file('{"id":1}\n') };
    const storedTable = async (name: string) => (name === "hosts" ? file("host\nweb\n") : undefined);
    const { ask } = open([file("")], { tables, storedTable });
    expect((await ask("source teams")).data).toEqual([{ id: "1", team: "pay" }]);
    expect((await ask("source costs")).data).toEqual([{ id: 1 }]);
    expect((await ask("", { source: "hosts" })).data).toEqual([{ host: "web" }]);
    await expect(ask("source team")).rejects.toMatchObject({ hint: "did you mean 'teams'?" });
  });
});
