import { expect, it } from "vitest";
import { LINE_FORMATS } from "../../src/formats/text/registry.ts";

function withoutGroups(source: string) {
  const inner = source.replace(/\([^()]*\)/g, "");
  return inner === source ? source : withoutGroups(inner);
}

it("can join what the formats require into one pattern, since none has a flag, a capture or an outer |", () => {
  const patterns = LINE_FORMATS.flatMap(({ requires }) => requires ?? []);
  expect(patterns.length).toBeGreaterThan(20);
  const unfit = patterns.filter(({ source, flags }) => {
    const plain = source.replace(/\\./g, "").replace(/\[[^\]]*\]/g, "");
    return flags !== "" || /\((?!\?)/.test(plain) || withoutGroups(plain).includes("|");
  });
  expect(unfit).toEqual([]);
});
