export const NEWLINE = 10;

/** What is parsed at a time dies young, so the less of it there is, the less the collector copies. */
const SLICE_SIZE = 48 * 1024;

/** Just past the line that holds this offset. */
export function lineEnd(bytes: Buffer, offset: number): number {
  return bytes.indexOf(NEWLINE, offset) + 1 || bytes.length;
}

/** The end of as many whole lines from this offset as are parsed at a time. */
export function sliceEnd(bytes: Buffer, offset: number): number {
  return lineEnd(bytes, offset + SLICE_SIZE);
}
