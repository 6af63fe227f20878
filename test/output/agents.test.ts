import { decode } from "@toon-format/toon";
import fc from "fast-check";
import { expect, test } from "vitest";
import { answerOf } from "../../src/model/answer.ts";
import { queryForAgents } from "../../src/output/agents.ts";
import { agentEvents } from "../support/agents.ts";

async function encode(rows) {
  return (await queryForAgents({ kind: "query", answer: answerOf(rows) }, { maxOutputSize: -1 })).text;
}

const event = (userData, labels = {}, metadata = {}) => ({ kind: "event", metadata, labels, userData });

/** Key order aside. Equality helpers skip over `__proto__`, so values are compared as text. */
function canonical(value) {
  if (Array.isArray(value)) return `[${value.map(canonical)}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const entries = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}:${canonical(item)}`);
  return `{${entries.sort()}}`;
}

const key = fc.constantFrom(
  "i",
  "a",
  "b",
  "a.b",
  "__proto__",
  "constructor",
  "",
  "common",
  "events",
  "$d",
  "0",
  "x y",
  "{",
  "\u009b",
);
const awkward = fc.constantFrom(
  "",
  " ",
  "1",
  "true",
  "null",
  "-",
  "- a",
  "a,b",
  'q"',
  "a: b",
  "[1]",
  "#",
  "\n",
  "\\",
  "\u009b1m",
  "\u202e",
);
const scalar = fc.oneof(
  fc.constantFrom(null, true, 0, 1, 1.5, -3e-9),
  awkward,
  fc.string({ unit: "binary", maxLength: 4 }),
);
const objectOf = (value) => fc.array(fc.tuple(key, value), { maxLength: 4 }).map(Object.fromEntries);
const { body } = fc.letrec((tie) => ({
  body: fc.oneof(
    { maxDepth: 3 },
    scalar,
    objectOf(tie("body")),
    objectOf(scalar),
    fc.array(tie("body"), { maxLength: 3 }),
  ),
}));

/** Rows drawn from a few templates with a few changes, so that there is something to share and to group. */
const rows = fc
  .tuple(
    fc.array(fc.tuple(body, objectOf(awkward)), { minLength: 1, maxLength: 4 }),
    fc.array(fc.tuple(fc.nat(), fc.option(scalar, { nil: undefined })), { maxLength: 40, size: "max" }),
  )
  .map(([templates, picks]) =>
    picks.map(([pick, extra]) => {
      const [template, labels] = templates[pick % templates.length];
      return event(
        extra === undefined ? template : { template, extra },
        labels,
        pick % 3 ? { severity: "Info" } : {},
      );
    }),
  );

test("decoding and merging gives back exactly the rows", async () => {
  let grouped = 0;
  await fc.assert(
    fc.asyncProperty(rows, async (events) => {
      const text = await encode(events);
      if (/^groups\[/m.test(text)) grouped++;
      const expected = events.map(({ metadata, labels, userData }) => ({
        $m: metadata,
        $l: labels,
        $d: userData,
      }));
      expect(canonical(agentEvents(text))).toBe(canonical(expected));
      expect(text).not.toMatch(/[\u007f-\u009f\u202e]/);
    }),
    { numRuns: 500 },
  );
  expect(grouped).toBeGreaterThan(100);
});

test("what all rows share is said once, and rows of one shape need no groups", async () => {
  const text = await encode(
    [1, 2].map((n) => event({ n }, { applicationname: "shop" }, { branchid: `b${n}`, severity: "Info" })),
  );
  expect(decode(text)).toEqual({
    count: 2,
    has_more: false,
    common: { $m: { severity: "Info" }, $l: { applicationname: "shop" } },
    events: [{ $d: { n: 1 } }, { $d: { n: 2 } }],
  });
});

test("a long integer keeps its digits, and half a surrogate pair is spelled out", async () => {
  const [{ $d }] = agentEvents(await encode([event({ id: 12345678901234567890n, cut: "a\ud83d" })]));
  expect($d).toEqual({ id: "12345678901234567890", cut: String.raw`a\ud83d` });
});
