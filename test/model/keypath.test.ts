import fc from "fast-check";
import { expect, test } from "vitest";
import { formatKeypath, parseKeypath } from "../../src/model/keypath.ts";
import { soup } from "../support/hostile.ts";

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

test("any text is no keypath, or one that survives being written again", () => {
  fc.assert(
    fc.property(soup("$d", "$m", ".", "a", "[", "]", "['", "']", '"', "\\", "0", " "), (text) => {
      const path = parseKeypath(text);
      if (path) expect(parseKeypath(formatKeypath(path))).toEqual(path);
    }),
    { numRuns: 3000 },
  );
});

test.each(["a.", "['", "['\\'", "[0]"])("a long run of %s is read to its end", (piece) => {
  expect(parseKeypath(`${piece.repeat(200_000)}]]`)).toBeUndefined();
});
