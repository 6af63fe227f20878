import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson, stringifyJson } from "../../src/model/json.ts";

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
