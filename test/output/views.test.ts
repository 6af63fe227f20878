import { expect, test } from "vitest";
import { widthOf } from "../../src/output/printable.ts";
import { aggregateChart } from "../../src/output/views/aggregate-chart.ts";
import { sparkline } from "../../src/output/views/chart.ts";
import { eventLines } from "../../src/output/views/events.ts";
import { humanDuration } from "../../src/output/views/quantities.ts";
import { table } from "../../src/output/views/table.ts";

const screen = (width) => ({ width, paint: (_, text) => text });

test("a table fits the screen by cutting text and never a number", () => {
  const lines = [
    ...table(
      ["name", "n"],
      [
        ["日本語のとても長い名前です", 1234567],
        ["b", null],
      ],
      screen(20),
    ),
  ];
  expect(lines).toEqual(["name               n", "日本語のと…  1234567", "b                  -"]);
  expect(lines.map(widthOf)).toEqual([20, 20, 20]);
});

test("a table too wide for the screen becomes blocks", () => {
  expect([...table(["first", "second"], [["a long value", "another one"]], screen(12))]).toEqual([
    "first   a long value",
    "second  another one",
  ]);
});

test("a terminal shows a stack trace on its own lines, and a pipe keeps the event on one", () => {
  const events = [
    {
      kind: "event",
      metadata: { severity: "5" },
      labels: {},
      userData: { message: "boom\n\tat main", order: 12345 },
    },
  ];
  expect(eventLines(screen(20))(events)).toEqual(["ERROR boom  order=1…\n  │     at main"]);
  expect(eventLines(screen(Infinity))(events)).toEqual([String.raw`ERROR boom\n\tat main  order=12345`]);
});

test("a narrow terminal says the date once a day", () => {
  const at = (timestamp) => ({ kind: "event", metadata: { timestamp }, labels: {}, userData: "up" });
  expect(
    eventLines(screen(80))(["2026-04-07T23:59:58Z", "2026-04-07T23:59:59Z", "2026-04-08T00:00:00Z"].map(at)),
  ).toEqual(["2026-04-07 UTC\n23:59:58.000 up", "23:59:59.000 up", "2026-04-08 UTC\n00:00:00.000 up"]);
});

test.each([
  [0.735, "0.735ms"],
  [26.142, "26.1ms"],
  [1240.5, "1.24s"],
  [150_000, "2.5min"],
])("%d ms reads %s", (millis, text) => {
  expect(humanDuration(millis)).toBe(text);
});

test("a sparkline leaves a gap blank and keeps a spike when it has to shrink", () => {
  expect(
    sparkline(
      [
        [0, 0],
        [1, 7],
        [3, 3],
      ],
      10,
    ),
  ).toBe("▁█ ▄");
  expect(
    sparkline(
      Array.from({ length: 100 }, (_, time) => [time, time === 60 ? 9 : 0]),
      4,
    ),
  ).toBe("▁▁█▁");
});

test("a numeric grouping key becomes a series, not a measure", () => {
  const rows = [200, 500].flatMap((status) =>
    [0n, 60n].map((second) => ({
      kind: "aggregate",
      userData: { time: (1775556000n + second) * 10n ** 9n, status, _count: 4 },
    })),
  );
  const lines = [...aggregateChart(rows, screen(80))];
  expect(lines.filter((line) => !/[│┤]/.test(line)).map((line) => line.trim())).toEqual([
    "200",
    "500",
    "2026-04-07T10:00Z 10:01Z",
  ]);
});
