export type Encoding = "utf-8" | "utf-16le" | "utf-16be";

/** The encoding that a file's first bytes show: a byte-order mark, or the zero bytes of ASCII in UTF-16. */
export function detectEncoding([a, b, c, d]: Uint8Array): Encoding {
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return "utf-16le";
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d)) return "utf-16be";
  return "utf-8";
}

/** A whole small file as text, without its byte-order mark. What is not valid UTF-8 is read as Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = detectEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: encoding === "utf-8" }).decode(bytes);
  } catch {
    // Some Node releases decode this as Latin-1 unless the input is a stream.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}
