import { isUtf8 } from "node:buffer";

/** The characters outside ASCII whose other case is inside it. */
const FOLDS_TO_ASCII = /[\u0130\u017f\u212a]/;
/** Escapes of those, and of letters and digits. */
const ESCAPED_LETTER = /\\u(?:00(?:3\d|[4-7])|0130|017[fF]|212[aA])/;
/** Numbers that may print with other digits than they are written with: by an exponent, or by rounding. */
const REWRITTEN_NUMBERS = [/\d[eE][+-]?\d+\s*[,}\]]/, /\.\d+(?<=[\d.]{17})\s*[,}\]]/];
const ESCAPE_LENGTH = 6;
/** V8 takes several times as long to allocate a much longer string. */
const SLICE_SIZE = 64 * 1024;
const BACKSLASH = 0x5c;
const MAX_NEEDLE_LENGTH = 64;
const MAX_WORDS = 4;
const MIN_WORD_LENGTH = 3;
const MIN_ID_LENGTH = 6;

/** The longest runs of letters and digits in a phrase. Any text that has the phrase has them all, in some case. */
export function wordsOf(phrase: string): string[] {
  const words = phrase.match(/[a-z\d]+/gi)?.filter((word) => word.length >= MIN_WORD_LENGTH) ?? [];
  return words.sort((a, b) => b.length - a.length).slice(0, MAX_WORDS);
}

/**
 * A quick test of JSON text, passed by every document that could have one of the phrases in a value. Each phrase is
 * given by its `wordsOf`.
 */
export function phraseScreen(phrases: readonly (readonly string[])[]): (json: string) => boolean {
  const patterns = phrases.map((words) => words.map((word) => new RegExp(word, "i")));
  const seeksNumber = phrases.some((words) => words.every((word) => /^[\de]+$/i.test(word)));
  return (json) =>
    patterns.some((all) => all.every((pattern) => pattern.test(json))) ||
    hasEscapedLetter(json) ||
    FOLDS_TO_ASCII.test(json) ||
    (seeksNumber && REWRITTEN_NUMBERS.some((pattern) => pattern.test(json)));
}

function hasEscapedLetter(json: string): boolean {
  return json.includes("\\u") && ESCAPED_LETTER.test(json);
}

/**
 * Words of which a file has at least one wherever it spells an id that starts like this: in hex of any case, without
 * its leading zeros, or in base64. Undefined when the id is too short to be worth a search.
 */
export function idSpellings(id: string): string[] | undefined {
  const hex = id.replace(/^0+/, "");
  if (!/^[\da-f]+$/i.test(id) || hex.length < MIN_ID_LENGTH) return undefined;
  // Six hex digits are four of base64, whatever follows them.
  const base64 = Buffer.from(id.slice(0, id.length - (id.length % 6)), "hex").toString("base64");
  const [word] = wordsOf(base64);
  return word === undefined ? undefined : [hex, word];
}

/** A quick test of a file's bytes, passed wherever one of these words could be. */
export function wordScreen(words: readonly string[]): (bytes: Buffer) => boolean {
  const searches = words.map(caselessSearch);
  // Bytes that are not UTF-8 have to be read, for the warning.
  return (bytes) => searches.some((isIn) => isIn(bytes)) || hasEscapedLetterIn(bytes) || !isUtf8(bytes);
}

function hasEscapedLetterIn(bytes: Buffer): boolean {
  for (
    let start = bytes.indexOf(BACKSLASH);
    start >= 0;
    start = bytes.indexOf(BACKSLASH, start + SLICE_SIZE)
  ) {
    if (hasEscapedLetter(bytes.toString("latin1", start, start + SLICE_SIZE + ESCAPE_LENGTH))) return true;
  }
  return false;
}

/**
 * Horspool's search by pairs of bytes, for a word of two or more letters and digits in any case. In a file full of hex
 * it skips nearly the word's length at each step, where a regular expression would stop at every digit.
 */
function caselessSearch(word: string): (bytes: Buffer) => boolean {
  const needle = Buffer.from(word.slice(0, MAX_NEEDLE_LENGTH).toLowerCase());
  const last = needle.length - 1;
  const pairEnding = (bytes: Buffer, at: number): number =>
    (((bytes[at - 1] as number) << 8) | (bytes[at] as number) | 0x2020) & 0x7f7f;
  /** By a pair: how far it stands from the word's end, at the least. */
  const distances = new Uint8Array(0x8000).fill(last);
  for (let at = 1; at <= last; at++) distances[pairEnding(needle, at)] = last - at;
  return (bytes) => {
    for (let end = last; end < bytes.length; ) {
      const distance = distances[pairEnding(bytes, end)] as number;
      if (distance === 0 && endsWithNeedle(bytes, end)) return true;
      end += distance || 1;
    }
    return false;
  };

  function endsWithNeedle(bytes: Buffer, end: number): boolean {
    return needle.every((byte, index) => ((bytes[end - last + index] as number) | 0x20) === byte);
  }
}
