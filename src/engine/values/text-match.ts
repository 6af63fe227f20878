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

/** Plain text at the even positions, with a `*` or `?` between each two. */
type Wildcards = readonly string[];

/** Whether the phrase's tokens occur side by side, in any case. */
export function matchPhrase(value: Value, phrase: string | Wildcards): Value {
  const parts = typeof phrase === "string" ? [phrase] : phrase;
  const tokens = tokenize(parts);
  const text = value.type === "timestamp" ? string(toText(value)) : value;
  if (tokens.length === 0)
    return bool(`coalesce(contains(${toText(text)}, ${sqlString(parts.join(""))}), false)`);

  const [needle] = tokens
    .flatMap((token) => token.filter((_, index) => index % 2 === 0))
    .flatMap((part) => part.match(/[!#-[\]-~]+/g) ?? [])
    .sort((a, b) => b.length - a.length);
  const test = (json: Sql): Sql => {
    const matches = `regexp_matches(${json}, ${sqlString(patternFor(tokens))})`;
    if (!needle) return matches;
    const haystack = /[a-z]/i.test(needle) ? `lower(${json})` : json;
    return `CASE WHEN contains(${haystack}, ${sqlString(needle.toLowerCase())}) THEN ${matches} END`;
  };
  const { raw } = text.details;
  // A file may spell any character as a \u escape; rewriting the JSON undoes that.
  const found = raw
    ? `CASE WHEN contains(${raw}, '\\u') THEN ${share(text, test)} ELSE ${test(raw)} END`
    : share(toJson(text), test);
  return bool(`coalesce(${found}, false)`);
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
