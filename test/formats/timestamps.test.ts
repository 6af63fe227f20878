import fc from "fast-check";
import { expect, it } from "vitest";
import { readTime } from "../../src/formats/timestamps.ts";

const two = (n: number) => String(n).padStart(2, "0");

it("takes a time in ISO form only if the calendar has it, and drops the zeros that end its fraction", () => {
  const fraction = fc.constantFrom(
    ["", ""],
    [".000", ""],
    [".5", ".500"],
    [".120", ".120"],
    [".120000", ".120"],
    [".000001", ".000001"],
    [".120001000", ".120001"],
    [".000000001", ".000000001"],
  );
  for (const year of [2023, 2024]) {
    for (let month = 0; month <= 13; month++) {
      for (const day of [0, 1, 19, 28, 29, 30, 31, 32]) {
        const date = `${year}-${two(month)}-${two(day)}`;
        const exists = new Date(Date.UTC(year, month - 1, day)).toISOString().startsWith(date);
        fc.assert(
          fc.property(fc.nat(23), fraction, (hour, [written, wanted]) => {
            const second = `${date}T${two(hour)}:59:07`;
            expect(readTime(`${second}${written}Z`)).toBe(exists ? `${second}${wanted}Z` : undefined);
          }),
          { numRuns: 4 },
        );
      }
    }
  }
});
