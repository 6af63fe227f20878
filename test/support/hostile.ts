import fc from "fast-check";

/** Text glued together from the pieces that a parser cares about, which random characters would rarely form. */
export function soup(...pieces: string[]) {
  const piece = fc.oneof(
    { arbitrary: fc.constantFrom(...pieces), weight: 9 },
    fc.string({ unit: "binary", maxLength: 2 }),
  );
  return fc.array(piece, { maxLength: 14, size: "max" }).map((parts) => parts.join(""));
}

const key = fc.constantFrom(
  ...["message", "tags", "error", "timestamp", "severity", "duration", "operationName", "subsystemname"],
  ...[
    "toString",
    "valueOf",
    "__proto__",
    "length",
    "profile",
    "key",
    "value",
    "password",
    "",
    "a.b",
    "\x1b[2J",
  ],
);
const scalar = fc.oneof(
  fc.constantFrom(null, true, 0, -1.5, 1e300, 5e-324, 2n ** 64n, 1775556942000000000n),
  soup(
    "2026-04-07T10:15:42Z",
    "\x1b",
    "\u009b",
    "\u202e",
    "\ud83d",
    "\n",
    "\r",
    '"',
    ",",
    "=",
    "漢",
    "a@b.org",
  ),
);

/** JSON whose keys are the ones that cx or JavaScript gives a meaning, holding values of any type. */
export const { value: hostileJson, object: hostileObject } = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 3 }, scalar, tie("object"), fc.array(tie("value"), { maxLength: 3 })),
  object: fc.array(fc.tuple(key, tie("value")), { maxLength: 4 }).map(Object.fromEntries),
}));

export function nested(depth: number, innermost = "1") {
  return '{"a":'.repeat(depth) + innermost + "}".repeat(depth);
}
