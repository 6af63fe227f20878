import { createHmac } from "node:crypto";
import { isObject, type Json, type JsonObject, toText } from "../model/json.ts";

export interface RedactionRules {
  /** Keys whose values are hidden, besides the built-in ones. */
  keys: readonly string[];
  patterns: readonly RegExp[];
  /** Without one, a guessed value can be checked against its placeholder. */
  salt: string;
}

export interface Redactor {
  text(text: string): string;
  json(value: Json): Json;
}

interface Detector {
  kind: string;
  /** Hides the group named `secret` if there is one, else the whole match. */
  pattern: RegExp;
  confirm?(match: string): boolean;
}

const SECRET_WORDS =
  "pass(?:word|wd|phrase)|pwd|secret|(?:access|refresh|id|auth|api|session|bearer|private)[_-]?token|" +
  "(?:api|app|application|access|secret|private|account)[_-]?key";
const SECRET_KEY = new RegExp(
  `(?:${SECRET_WORDS}|token|authorization|cookie|credentials?|cvv|ssn)$|^pass$`,
  "i",
);
/** Only the end of a path tells whether it names a secret. */
const MAX_PATH_LENGTH = 500;
/** Ours, or the variable of a log pattern, which hides nothing more. */
const PLACEHOLDER = /(\[[a-z]+:[0-9a-f]{8}\]|<\*>)/;

// A run of characters may only start where the one before could not belong to it, which keeps every scan linear.
const DETECTORS: Detector[] = [
  {
    kind: "key",
    pattern: /-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----[\w+/=\s\\]*(?:-----END [A-Z ]{0,20}PRIVATE KEY-----)?/g,
  },
  { kind: "password", pattern: /:\/\/[^\s:/@]{0,256}:(?<secret>[^\s/]{1,256})@/dg },
  { kind: "jwt", pattern: /(?<![\w-])eyJ[\w-]{5,}\.[\w-]{2,}\.[\w-]*/g },
  { kind: "token", pattern: /\bBearer\s{1,8}(?<secret>(?![a-z]{1,15}\b(?![.~+/=-]\w))[\w.~+/=-]+)/dgi },
  { kind: "token", pattern: /\bAuthorization\W{1,6}Basic (?<secret>[\w+/=]+)/dgi },
  { kind: "secret", pattern: /\bCookie: {0,4}(?<secret>[\w.-]{1,64}=[^\r\n"'\\]*)/dgi },
  {
    kind: "key",
    pattern:
      /(?<![\w-])(?:(?:AKIA|ASIA)[A-Z0-9]{16}|AIza[\w-]{35}|gh[pousr]_\w{30,}|github_pat_\w{30,}|glpat-[\w-]{20,}|xox[abprs]-[\w-]{10,}|[sr]k_(?:live|test)_\w{16,}|sk-[\w-]{20,}|cx(?:p|tp|up)_\w{12,})/g,
  },
  assignments(`${SECRET_WORDS}|(?<![a-z])token|[?&](?:sig|(?:X-Amz-)?Signature)`),
  { kind: "email", pattern: /(?<![\w.%+-])[\w.%+-]+(?:@|%40)(?:[A-Za-z0-9-]{1,63}\.){1,8}[A-Za-z]{2,24}\b/g },
  {
    kind: "card",
    pattern:
      /(?<![\w.-])(?:[2-6]\d{12,18}|[2-6]\d{3}([ -])(?:\d{4}\1\d{4}\1\d{4}|\d{6}\1\d{4,5}))(?![\w-]|\.\d)/g,
    confirm: isCardNumber,
  },
];

/** `password=x`, `password: "x y"`, and the same inside JSON that is itself inside a string. */
function assignments(names: string): Detector {
  // A repeated group of alternatives would run out of stack on a very long value.
  const value = [
    String.raw`(?<=\\")[^"]*[^"\\]`,
    String.raw`(?<=[^\\]")(?!")[^]+?(?=(?<!\\)"|$)`,
    "(?<=')[^']+",
    String.raw`[^\s"'\\&,;}[\]]+`,
  ].join("|");
  const source = String.raw`(?:${names})\\?["']? {0,4}(?:=>|[:=]) {0,4}\\?["']?(?<secret>${value})`;
  return { kind: "secret", pattern: new RegExp(source, "dgi") };
}

/** An issuer's prefix and length, and the Luhn check digit: few ids and no epoch times have all three. */
function isCardNumber(text: string): boolean {
  const digits = text.replace(/\D/g, "");
  if (!/^(?:4\d{12}(?:\d{3})?|(?:5[1-5]|2[2-7]|35|6[025]|64)\d{14}|3[47]\d{13}|3[068]\d{12})$/.test(digits))
    return false;
  const weigh = (digit: string, place: number): number =>
    place % 2 === 0 ? Number(digit) : ((Number(digit) * 2) % 10) + (digit >= "5" ? 1 : 0);
  return [...digits].reverse().reduce((sum, digit, place) => sum + weigh(digit, place), 0) % 10 === 0;
}

/** Equal values get equal placeholders, in any run with the same salt. Redacting twice changes nothing. */
export function createRedactor({ keys, patterns, salt }: RedactionRules): Redactor {
  const ownKeys = keys.map((key) => key.toLowerCase().replace(/^\$[dlm]\./, ""));
  const detectors = [
    ...patterns.map((pattern) => ({ kind: "redacted", pattern })),
    ...(ownKeys.length > 0
      ? [assignments(ownKeys.map((key) => `\\b${key.replace(/\W/g, "\\$&")}`).join("|"))]
      : []),
    ...DETECTORS,
  ];

  const placeholder = (kind: string, secret: string): string => {
    const same =
      kind === "card"
        ? secret.replace(/\D/g, "")
        : kind === "email"
          ? secret.toLowerCase().replace("%40", "@")
          : secret;
    return `[${kind}:${createHmac("sha256", salt).update(same).digest("hex").slice(0, 8)}]`;
  };

  const apply = (plain: string, { kind, pattern, confirm }: Detector): string => {
    let hidden = "";
    let copied = 0;
    for (const match of plain.matchAll(pattern)) {
      const [start, end] = match.indices?.groups?.secret ?? [match.index, match.index + match[0].length];
      if (start === end || confirm?.(match[0]) === false) continue;
      hidden += plain.slice(copied, start) + placeholder(kind, plain.slice(start, end));
      copied = end;
    }
    return hidden + plain.slice(copied);
  };

  const text = (input: string): string =>
    detectors.reduce((current, detector) => {
      if (current.search(detector.pattern) < 0) return current;
      // Splitting on a captured pattern leaves the placeholders at the odd positions.
      return current
        .split(PLACEHOLDER)
        .map((part, index) => (index % 2 === 1 ? part : apply(part, detector)))
        .join("");
    }, input);

  const isSecret = (path: string): boolean => {
    const name = path
      .slice(-MAX_PATH_LENGTH)
      .replace(/\['([^']*)'\]/g, ".$1")
      .toLowerCase();
    return (
      SECRET_KEY.test(name.slice(name.lastIndexOf(".") + 1)) ||
      ownKeys.some((key) => `.${name}`.endsWith(`.${key}`))
    );
  };

  const json = (value: Json, path = "", secret = false): Json => {
    if (Array.isArray(value)) return value.map((item) => json(item, path, secret));
    if (isObject(value)) return object(value, path, secret);
    if (value === null || typeof value === "boolean" || value === "") return value;
    const plain = toText(value);
    const hidden =
      typeof value === "string" || plain.length >= 13 || patterns.length > 0 ? text(plain) : plain;
    if (secret && hidden.replace(/^Bearer /i, "").replace(PLACEHOLDER, "") !== "")
      return placeholder("secret", plain);
    return hidden === plain ? value : hidden;
  };

  const object = (value: JsonObject, path: string, secret: boolean): JsonObject => {
    // Attributes also come as {key, value} pairs, and a facet's {value, count} sits under its field's name.
    const named = typeof value.key === "string" && isSecret(value.key);
    const entry = ([key, item]: [string, Json]): [string, Json] => {
      const inherited = (secret && key !== "count") || (named && key === "value");
      const own = `${path}.${key}`.slice(-MAX_PATH_LENGTH);
      return [text(key), json(item, own, inherited || isSecret(own))];
    };
    return Object.fromEntries(Object.entries(value).map(entry));
  };

  return { text, json: (value) => json(value) };
}
