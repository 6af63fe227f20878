import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { groupingAccuracy, PATTERN_SETS } from "../../scripts/bench/grouping-accuracy.ts";
import { coralogix, KEY, queryReply, wireLog } from "../support/coralogix.ts";
import { cx, folder } from "../support/cx.ts";
import { BASELINE, evaluatingCoralogix, INCIDENT, jsonLines, LOGS } from "../support/evaluating-coralogix.ts";
import { home } from "../support/home.ts";
import { lacksShared, shared } from "../support/requirements.ts";

const patterns = (args: string[], options?: Parameters<typeof cx>[1]) =>
  cx(["patterns", ...args, "-o", "json"], options);
const logs = jsonLines(LOGS);
const exhausted = logs.filter(({ message }) => message.startsWith("connection pool exhausted"));
const POOL = "connection pool exhausted: <*> of <*> in use, <*> waiting";

describe("cx patterns", () => {
  it("accounts for every event", async () => {
    const { json, stderr } = await patterns(["--file", LOGS]);
    expect([json.reduce((sum, { count }) => sum + count, 0), stderr]).toEqual([logs.length, ""]);
    expect(json.find(({ pattern }) => pattern === POOL)).toEqual({
      id: expect.stringMatching(/^[0-9a-f]{12}$/),
      pattern: POOL,
      count: exhausted.length,
      ratio: expect.closeTo(exhausted.length / logs.length, 4),
      severity: "Error",
      service: "payments",
      first_seen: exhausted[0].timestamp,
      last_seen: exhausted.at(-1).timestamp,
      rare: false,
      new: null,
      sample: exhausted[0].message,
    });
  });

  it("shows each event's pattern in annotated text", async () => {
    const stdin = "tick 1\n";
    const [{ id }] = (await patterns(["--file", "-"], { stdin })).json;
    expect((await cx(["patterns", "--annotate", "--file", "-"], { stdin })).stdout).toBe(`${id} tick 1\n`);
  });

  it("puts the rare ones first with --sort rare", async () => {
    expect((await patterns(["--sort", "rare", "--file", LOGS])).json[0]).toMatchObject({
      count: 1,
      rare: true,
    });
  });

  it("prints a pattern's events, by an id from another query", async () => {
    const { json } = await patterns(["--level", "error", "--service", "payments", "--file", LOGS]);
    const events = (await patterns(["--pattern", json[0].id, "--file", LOGS])).json;
    expect(events.map(({ userData }) => userData)).toEqual(exhausted);
    expect(events[0].metadata.patternid).toBe(json[0].id);
  });

  it("annotates more events than it holds in memory, from a pipe", async () => {
    const stdin = Array.from(
      { length: 100_002 },
      (_, n) => `${n % 3 === 0 ? "tick" : "tock tock"} ${n}\n`,
    ).join("");
    const { json } = await patterns(["--annotate", "--limit", "4", "--file", "-"], { stdin });
    const [tick, tock] = json.map(({ metadata }) => metadata.patternid);
    expect(tick).not.toBe(tock);
    expect(json.map(({ metadata }) => metadata.patternid)).toEqual([tick, tock, tock, tick]);
  });

  it("mines another field, and says how many events lack it", async () => {
    const { json, stderr } = await patterns(["--field", "route", "--file", LOGS]);
    expect(json.map(({ pattern }) => pattern)).toContain("/basket");
    expect(stderr).toContain(`left out ${logs.filter(({ route }) => !route).length} events with no $d.route`);
  });

  it.each([
    [["--pattern", "feedface"], `no pattern 'feedface' among the`],
    [["--field", "mesage"], "did you mean $d.message?"],
  ])("says what it searched for %j", async (args, words) => {
    const { code, stderr } = await patterns([...args, "--file", LOGS]);
    expect([code, stderr.includes(words), stderr.includes(`searched ${LOGS}`)]).toEqual([1, true, true]);
  });

  it.each([
    [["--new"]],
    [["--compare"]],
    [["--annotate", "--sort", "rare"]],
    [["countby service"]],
    [["--max-output-size", "9"]],
  ])("refuses %j", async (args) => expect((await patterns([...args, "--file", LOGS])).code).toBe(2));

  it("leaves no piece of a secret in a template", async () => {
    const stdin = 'login with password="correct horse battery" ok\nmail for someone.else@example.com\n';
    const { stdout } = await patterns(["--redact", "--file", "-"], { stdin });
    expect(stdout).toContain("login with");
    expect(stdout).not.toMatch(/correct|horse|battery|someone/);
  });
});

describe("a deploy gate", () => {
  const gate = ["--level", "error", "--assert", "== 0"];

  it("fails on patterns that the baseline's logs lack", async () => {
    const { code, json, stderr } = await patterns([...gate, "--baseline", BASELINE, "--file", LOGS]);
    expect([code, json.map((row) => row.new)]).toEqual([5, [true, true, true, true]]);
    expect(stderr).toContain("the number of new patterns is 4, not == 0");
  });

  it("passes on a saved list of the same patterns, from a service", async () => {
    const saved = join(folder({ "known.json": (await patterns(["--file", LOGS])).stdout }), "known.json");
    const { env } = await evaluatingCoralogix();
    const { code, json } = await patterns([...gate, ...INCIDENT, "--baseline", saved], { env });
    expect([code, json.map((row) => row.new)]).toEqual([0, [false, false, false, false]]);
  });

  it("reads a list that was saved with its envelope", async () => {
    const { stdout } = await patterns(["--envelope", "--file", LOGS]);
    const saved = join(folder({ "known.json": stdout }), "known.json");
    expect(await patterns([...gate, "--baseline", saved, "--file", LOGS])).toMatchObject({ code: 0 });
  });

  it("says when the baseline is of other services", async () => {
    const other = join(folder({ "other.log": "hello\n" }), "other.log");
    const { stderr } = await patterns(["--baseline", other, "--file", LOGS]);
    expect(stderr).toContain("nothing of the same application, service and severity");
  });

  it("passes on an absent pattern, but not on a mistyped id", async () => {
    const codeFor = async (id: string) => (await patterns([...gate, "--pattern", id, "--file", LOGS])).code;
    expect([await codeFor("0123456789ab"), await codeFor("0123456789")]).toEqual([0, 1]);
  });

  it("does not pass when one of several profiles sorted only as many events as it can", async () => {
    const rows = Array.from({ length: 10_000 }, (_, n) => wireLog({ message: `tick ${n}` }));
    const profile = async (reply: string) =>
      `region = "${(await coralogix(reply)).url}"\napi_key = "${KEY}"\n`;
    const user = home({
      "profiles/busy.toml": await profile(queryReply(rows)),
      "profiles/quiet.toml": await profile(queryReply(rows.slice(0, 1))),
    });
    const { code, stderr } = await user.cx(["patterns", "-p", "busy", "-p", "quiet", "--assert", "< 5"]);
    expect([code, stderr]).toEqual([4, expect.stringContaining("a sample of 10,001 events")]);
  });

  it("does not pass when the service left data unsearched", async () => {
    const reply = queryReply([wireLog({ message: "tick" })], { warning: { bytesScannedLimitWarning: {} } });
    const { code, stderr } = await patterns(["--assert", "< 5"], { env: (await coralogix(reply)).env });
    expect([code, stderr]).toEqual([4, expect.stringContaining("only part of the data")]);
  });

  it("compares with the window before", async () => {
    const { env, requests } = await evaluatingCoralogix();
    const window = ["--start", "2026-04-07T10:10:00Z", "--end", "2026-04-07T10:20:00Z"];
    const { json } = await patterns(["--compare", "--new", ...window], { env });
    expect(json.map(({ pattern }) => pattern)).toContain(POOL);
    expect(json.map(({ service }) => service)).not.toContain("basket");
    expect(requests[1].json.metadata).toMatchObject({
      startDate: "2026-04-07T09:59:59.999Z",
      endDate: "2026-04-07T10:09:59.999Z",
    });
  });

  it("compares the rest of a file with all that came before", async () => {
    const flags = ["--level", "warning", "--start", "2026-04-07T10:10:47Z", "--compare"];
    const { json } = await patterns([...flags, "--file", LOGS]);
    expect(json.filter((row) => !row.new).map(({ pattern }) => pattern)).toEqual([
      "card declined for order <*>: insufficient funds",
    ]);
  });

  it("does not pass on a sample", async () => {
    const { code, stderr } = await patterns([
      "--sample",
      "20",
      "--assert",
      "== 0",
      "--baseline",
      BASELINE,
      "--file",
      LOGS,
    ]);
    expect([code, stderr]).toEqual([4, expect.stringContaining("a sample of 20 events")]);
  });
});

describe.skipIf(lacksShared())("on the Loghub sets", () => {
  it("groups nine messages in ten as their labels do", async () => {
    let sum = 0;
    for (const name of PATTERN_SETS)
      sum += groupingAccuracy(
        (await patterns(["--annotate", "--file", shared(`data/patterns/${name}.jsonl`)])).json,
      );
    expect(sum / PATTERN_SETS.length).toBeGreaterThanOrEqual(0.9);
  });
});
