import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson, stringifyJson } from "../../src/model/json.ts";
import { hostileJson, nested } from "../support/hostile.ts";

test("an integer beyond 2^53 keeps every digit, wherever it stands", () => {
  for (const text of ["9007199254740993", '{"a":[-9007199254740993,{"b":123456789012345678901234567890}]}']) {
    expect(stringifyJson(parseJson(text))).toBe(text);
  }
  expect(parseJson('{"a": 9007199254740993, "b": 1775556941090311}')).toEqual({
    a: 9007199254740993n,
    b: 1775556941090311,
  });
});

test("digits in strings, fractions and exponents are left alone", () => {
  const text = String.raw`["x\":12345678901234567890", 0.12345678901234567890, 12345678901234567890e2]`;
  expect(parseJson(text)).toEqual(JSON.parse(text));
});

test("any value survives a round trip beside a long integer", () => {
  const small = fc.jsonValue().filter((value) => !/\d{16}/.test(JSON.stringify(value)));
  fc.assert(
    fc.property(small, fc.bigInt({ min: 2n ** 53n, max: 2n ** 80n }), (value, long) => {
      const text = `[${JSON.stringify(value)},${long}]`;
      expect(stringifyJson(parseJson(text))).toBe(text);
    }),
  );
});

test("a number too large for a double stays as its text", () => {
  const digits = "7".repeat(3_000_000);
  expect(parseJson(`[1e999,-1E+400,1e308,${digits}]`)).toEqual(["1e999", "-1E+400", 1e308, digits]);
});

test("what is nested past the limit stays as its text", () => {
  const inner = nested(100_000, '["}\\"]",12345678901234567890]');
  expect(stringifyJson(parseJson(nested(512, inner)))).toBe(nested(512, JSON.stringify(inner)));
  expect(stringifyJson(parseJson(nested(512)))).toBe(nested(512));
});

test("a long integer is found beside a string of millions of escapes", () => {
  expect(parseJson(`["${"\\n".repeat(10_000_000)}",12345678901234567890]`)[1]).toBe(12345678901234567890n);
});

test("any value reads back as it was written", () => {
  fc.assert(
    fc.property(hostileJson, (value) => {
      expect(stringifyJson(parseJson(stringifyJson(value, 2)))).toBe(stringifyJson(value));
    }),
    { numRuns: 500 },
  );
});
