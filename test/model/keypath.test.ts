import fc from "fast-check";
import { expect, test } from "vitest";
import { formatKeypath, parseKeypath } from "../../src/model/keypath.ts";

test("a key that is not a plain word goes in brackets", () => {
  expect(formatKeypath({ root: "$d", keys: ["tags", "http.status_code", 0, "it's"] })).toBe(
    String.raw`$d.tags['http.status_code'][0]['it\'s']`,
  );
});

test("any keypath reads back as itself", () => {
  const key = fc.oneof(fc.string({ unit: "binary" }), fc.string(), fc.nat());
  fc.assert(
    fc.property(fc.constantFrom("$d", "$m", "$l"), fc.array(key), (root, keys) => {
      expect(parseKeypath(formatKeypath({ root, keys }))).toEqual({ root, keys });
    }),
  );
});
