import fc from "fast-check";
import { expect, it } from "vitest";
import { RangeFilter } from "../../../src/engine/input/range-filter.ts";
import { wordScreen } from "../../../src/engine/input/screen.ts";

it("a range holds the same log times by their text as by their value, leap seconds included", () => {
  const MINUTE = 1_775_556_000_000_000_000n;
  const near = fc.record({
    second: fc.integer({ min: -3, max: 2 }),
    nanos: fc.constantFrom(0, 1, 500_000_000),
  });
  const instantOf = ({ second, nanos }) => MINUTE + BigInt(second * 1e9 + nanos);
  const bound = fc.option(near.map(instantOf), { nil: undefined });
  fc.assert(
    fc.property(near, fc.boolean(), bound, bound, ({ second, nanos }, asLeap, start, end) => {
      const clock = second < 0 || (second === 0 && asLeap) ? `09:59:${60 + second}` : `10:00:0${second}`;
      const fraction = { 0: "", 1: ".000000001", 500000000: ".500" }[nanos];
      const time = instantOf({ second, nanos });
      expect(new RangeFilter({ start, end }).holdsLogTime(`2026-04-07T${clock}${fraction}Z`)).toBe(
        time >= (start ?? time) && time <= (end ?? time),
      );
    }),
    { numRuns: 2000 },
  );
});

it("bytes pass the screen for a word exactly when they have it, in any case", () => {
  const textOf = (minLength: number, maxLength: number, units: string) =>
    fc.string({ unit: fc.constantFrom(...units), minLength, maxLength });
  const around = textOf(0, 40, 'aAbB1"é');
  fc.assert(
    fc.property(textOf(3, 9, "aAb1"), around, around, fc.boolean(), (word, before, after, isPlanted) => {
      const text = before + (isPlanted ? word.toUpperCase() : "") + after;
      expect(wordScreen([word])(Buffer.from(text))).toBe(text.toLowerCase().includes(word.toLowerCase()));
    }),
    { numRuns: 2000 },
  );
});

it.each([0, 65_533, 65_536, 200_000])(
  "an escaped letter %d bytes after a backslash passes the screen",
  (gap) => {
    const bytesWith = (written: string) => Buffer.from(`\\n${" ".repeat(gap)}${written}`);
    const screen = wordScreen(["abcdef"]);
    expect([screen(bytesWith("\\u0061")), screen(bytesWith("\\u00e9"))]).toEqual([true, false]);
  },
);
