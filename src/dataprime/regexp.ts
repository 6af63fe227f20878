import { messageOf } from "../model/errors.ts";
import { QueryError } from "./query-error.ts";
import type { Span } from "./syntax.ts";

export interface Regexp {
  /** In RE2's syntax, with every capturing group unnamed. */
  pattern: string;
  /** The name of each capturing group: its own, or `_0`, `_1`, ... */
  groups: string[];
  /** A construct of Ruby's dialect that RE2 lacks. */
  unsupported?: string;
}

const PIECE =
  /\\[pPx]\{[^}]*\}|\\u\w{4}|\\.|\[\^?\]?(?:\[:\^?\w+:\]|[^\]\\]|\\.)*\]|\(\?(?:P?<\w+>|<?[=!]|[a-z-]*[:)]|>)|[*+?]\+|./gsu;
const ESCAPES: Record<string, string> = { "\\/": "/", "\\e": "\\x1b", "\\Z": "(?:\\n?\\z)" };

/** Reads a regex literal, whose dialect is Ruby's. Throws when no dialect would accept it. */
export function readRegexp(source: string, span: Span): Regexp {
  const groups: string[] = [];
  let unnamed = 0;
  let unsupported: string | undefined;
  let plain = "";

  const pattern = source.replace(PIECE, (piece) => {
    const name = piece === "(" ? `_${unnamed++}` : /^\(\?P?<(\w+)>$/.exec(piece)?.[1];
    if (name !== undefined) groups.push(name);
    unsupported ??= lackedByRe2(piece);
    plain += withoutDialect(piece);
    return name === undefined ? translate(piece) : "(";
  });

  try {
    new RegExp(plain);
  } catch (error) {
    throw new QueryError(`invalid regex: ${messageOf(error).split(": ").at(-1)?.toLowerCase()}`, span);
  }
  // In Ruby, ^ and $ always match at line breaks.
  return { pattern: `(?m)${pattern}`, groups, unsupported };
}

function translate(piece: string): string {
  // Ruby's m flag is everyone else's s.
  if (piece.startsWith("(?")) return piece.replace("m", "s");
  const inClass = piece.startsWith("[");
  return piece.replace(/\\u[\da-fA-F]{4}|\\./gs, (sequence) => {
    if (sequence === "\\h") return inClass ? "[:xdigit:]" : "[[:xdigit:]]";
    return sequence.length > 2 ? `\\x{${sequence.slice(2)}}` : (ESCAPES[sequence] ?? sequence);
  });
}

function lackedByRe2(piece: string): string | undefined {
  if (/^\(\?<?[=!]$/.test(piece)) return "lookaround";
  if (/^\\[1-9k]$/.test(piece)) return "a backreference";
  return /^(?:\(\?>|[*+?]\+)$/.test(piece) ? "possessive matching" : undefined;
}

/** Keeps only the structure, which JavaScript can then judge. */
function withoutDialect(piece: string): string {
  if (piece.startsWith("(?")) return piece.endsWith(")") ? "" : "(";
  if (/^[*+?]\+$/.test(piece)) return "+";
  return piece.length > 1 ? "x" : piece;
}

/** A pattern that matches exactly this text. */
export function escapeRegexp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|-]/g, "\\$&");
}
