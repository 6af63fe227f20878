import { escapeRegexp } from "../../dataprime/regexp.ts";
import { type Sql, share, sqlString } from "../sql.ts";
import { toJson, toText } from "./convert.ts";
import { bool, string, type Value } from "./value.ts";

/*
 * A phrase is matched by one regex over the value's JSON text, which finds it in every string, number and boolean at
 * any depth, and never in a key, without parsing anything.
 */

const SEPARATORS = String.raw`\s=/:@#$*|,;'()\[\]{}<>._\-`;
/** Between tokens in plain text. */
export const GAP = `[${SEPARATORS}"]+`;

const SEPARATOR = String.raw`(?:[${SEPARATORS}]|\\[nrtf"/])`;
const TOKEN_CHARACTER = String.raw`(?:[^${SEPARATORS}"\\]|\\[^nrtf"/])`;
const CHARACTER = String.raw`(?:[^"\\]|\\.)`;
const OUTSIDE_STRINGS = `(?:[^"]|"${CHARACTER}*")*`;

const MAX_SCREENS = 4;

/** Plain text at the even positions, with a `*` or `?` between each two. */
type Wildcards = readonly string[];

/** Whether the phrase's tokens occur side by side, in any case. */
export function matchPhrase(value: Value, phrase: string | Wildcards): Value {
  const parts = typeof phrase === "string" ? [phrase] : phrase;
  const tokens = tokenize(parts);
  const text = value.type === "timestamp" ? string(toText(value)) : value;
  if (tokens.length === 0)
    return bool(`coalesce(contains(${toText(text)}, ${sqlString(parts.join(""))}), false)`);

  const screens = tokens.flatMap(screenFor).slice(0, MAX_SCREENS);
  const test = (json: Sql): Sql =>
    `CASE ${screens.map((screen) => `WHEN NOT ${screen(json)} THEN false`).join(" ")}
      WHEN true THEN regexp_matches(${json}, ${sqlString(patternFor(tokens))}) END`;
  const { raw } = text.details;
  // A file may spell any character as a \u escape; rewriting the JSON undoes that.
  const found = raw
    ? `CASE WHEN contains(${raw}, '\\u') THEN ${share(text, test)} ELSE ${test(raw)} END`
    : share(toJson(text), test);
  return bool(`coalesce(${found}, false)`);
}

/** A test several times cheaper than the full one, which every text with this token passes. */
function screenFor(token: Wildcards): ((json: Sql) => Sql)[] {
  const plain = token
    .filter((_, index) => index % 2 === 0)
    .join(" ")
    .toLowerCase();
  const longest = (run: RegExp): string => plain.match(run)?.sort((a, b) => b.length - a.length)[0] ?? "";
  const ascii = longest(/[!#-[\]-~]+/g);
  // RE2 searches twice as fast as lower(), but not for k or s, which have a third case outside ASCII.
  const simple = longest(/[\da-jl-rt-z]+/g);
  if (!/[a-z]/.test(ascii)) return ascii ? [(json) => `contains(${json}, ${sqlString(ascii)})`] : [];
  if (simple.length >= Math.min(4, ascii.length))
    return [(json) => `regexp_matches(${json}, '(?i)${simple}')`];
  return [(json) => `contains(lower(${json}), ${sqlString(ascii)})`];
}

function tokenize(parts: Wildcards): Wildcards[] {
  const tokens: string[][] = [[]];
  parts.forEach((part, index) => {
    const [first = "", ...others] =
      index % 2 === 0 ? part.split(new RegExp(GAP.replace("\\s", " \\t\\n\\r\\f"))) : [part];
    tokens.at(-1)?.push(first);
    tokens.push(...others.map((other) => [other]));
  });
  return tokens.filter((token) => token.join("") !== "");
}

function patternFor(tokens: Wildcards[]): string {
  const patterns = tokens.map((token) =>
    wildcardPattern(token, TOKEN_CHARACTER, (part) => JSON.stringify(part).slice(1, -1)),
  );
  const phrase = patterns.join(`${SEPARATOR}+`);
  const inString = String.raw`${OUTSIDE_STRINGS}"(?:${CHARACTER}*${SEPARATOR})?${phrase}(?:${SEPARATOR}${CHARACTER}*)?"\s*(?:[,}\]]|$)`;
  if (!tokens.every((token) => /^(?:[\d*?]+|true|false)$/i.test(token.join("")))) return `(?i)^${inString}`;
  const bare = String.raw`(?:${OUTSIDE_STRINGS}[\s:,\[.\-])?${patterns.join("\\.")}(?:[\s,}\].]|$)`;
  return `(?i)^(?:${inString}|${bare})`;
}

export function wildcardPattern(
  parts: Wildcards,
  character: string,
  spell = (part: string): string => part,
): string {
  return parts
    .map((part, index) => (index % 2 === 0 ? escapeRegexp(spell(part)) : character + part.replace("?", "")))
    .join("");
}
