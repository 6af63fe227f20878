import { expect, test } from "vitest";
import { coralogix, queryReply, wireLog } from "../support/coralogix.ts";
import { cx } from "../support/cx.ts";

const stdin = Array.from(
  { length: 150 },
  (_, n) => `{"n":${n},"time":${1775556000 + Math.floor(n / 10)}}\n`,
).join("");
const logs = (...args) => cx(["logs", "--file", "-", ...args], { stdin });

test.each([
  ["count", "== 150", 0],
  ["count", "< 150", 5],
  ["aggregate avg(n)", ">= 74.5", 0],
  ["filter n < 0 | aggregate max(n)", "< 5", 5],
  ["filter n < 0", "== 0", 0],
  ["countby n % 3 as k", "== 3", 0],
  // The default limit shows 100 of the 150 rows, which must not decide the test.
  ["", "< 120", 5],
  ["", "<= 100", 5],
  ["", "== 150", 0],
  ["", "< 1000", 0],
])("'%s' with --assert '%s' exits %d", async (query, assertion, code) => {
  expect((await logs(query, "--assert", assertion)).code).toBe(code);
});

test("a failed assertion still prints the result, and says what it found", async () => {
  expect(await logs("count", "--assert", "<100", "-o", "ndjson")).toMatchObject({
    stdout: '{"_count":150}\n',
    stderr: "error: assertion failed: _count is 150, not < 100\n",
  });
});

test("pages of a file join up to what --all gives, newest first", async () => {
  const all = (await logs("--all", "-o", "json")).json;
  expect([all.length, all[0].userData.time]).toEqual([150, 1775556014]);
  const pages = [(await logs("--envelope", "--limit", "64")).json];
  while (pages.at(-1).has_more)
    pages.push((await logs("--envelope", "--limit", "64", "--cursor", pages.at(-1).cursor)).json);
  expect(pages.flatMap(({ events }) => events)).toEqual(all);
});

test("events from a search that skipped data pass no --assert", async () => {
  const { env } = await coralogix(queryReply([wireLog("x")], { warning: { bytesScannedLimitWarning: {} } }));
  const { code, stderr } = await cx(["logs", "--assert", "< 5"], { env });
  expect([code, stderr]).toEqual([4, expect.stringContaining("its rows cannot be counted")]);
});
