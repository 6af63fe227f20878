import { eastAsianWidth } from "get-east-asian-width";

// Control characters drive a terminal; direction overrides make a line read as something it is not.
// biome-ignore-start lint/suspicious/noControlCharactersInRegex: finding them is the point
const UNSAFE = /[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;
const UNSAFE_BESIDES_LAYOUT = /(?![\n\t]|\r\n)[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: see above
/** The unsafe characters that JSON and TOON encoders leave as they are. */
export const UNSAFE_IN_JSON = /[\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g;
const SHORT: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

function escaped(char: string): string {
  return SHORT[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Data as one line that cannot drive a terminal. */
export function printable(text: string): string {
  return ASCII.test(text) ? text : text.replace(UNSAFE, escaped);
}

/** The same, but line breaks and tabs stay. */
export function printableBlock(text: string): string {
  return text.replace(UNSAFE_BESIDES_LAYOUT, escaped);
}

/** JSON text with the same value that is also safe to show. */
export function printableJson(json: string): string {
  return json.replace(UNSAFE_IN_JSON, escaped);
}

const ASCII = /^[ -~]*$/;

/** Such text needs no escapes, and takes a column for each character. */
export function isPrintableAscii(text: string): boolean {
  return ASCII.test(text);
}

const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/u;

function columnsOf(char: string): number {
  return ZERO_WIDTH.test(char) ? 0 : eastAsianWidth(char.codePointAt(0) ?? 0);
}

/** Terminal columns taken by printable text that is not yet painted. */
export function widthOf(text: string): number {
  if (ASCII.test(text)) return text.length;
  let width = 0;
  for (const char of text) width += columnsOf(char);
  return width;
}

/** At most this wide, ending in an ellipsis where something was cut. */
export function truncate(text: string, width: number): string {
  if (width === Number.POSITIVE_INFINITY || widthOf(text) <= width) return text;
  let kept = "";
  let room = width - 1;
  for (const char of text) {
    room -= columnsOf(char);
    if (room < 0) break;
    kept += char;
  }
  return width < 1 ? "" : `${kept}…`;
}

/** One giant cell must not make every line of its table as long. */
const MAX_PADDED_WIDTH = 1000;

function padding(text: string, width: number): string {
  return " ".repeat(Math.max(0, Math.min(width, MAX_PADDED_WIDTH) - widthOf(text)));
}

export function padEnd(text: string, width: number): string {
  return text + padding(text, width);
}

export function padStart(text: string, width: number): string {
  return padding(text, width) + text;
}
