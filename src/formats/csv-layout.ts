/** How a table is written, judged from its first rows. */
export interface CsvLayout {
  delimiter: string;
  /** Rows above the header: `sep=`, a title, blank rows. */
  skippedRows: number;
  /** A space follows every delimiter, as in `a, b, c`. */
  padded: boolean;
  /** The sampled rows that are not blank, header first. */
  rows: string[][];
}

const DELIMITERS = [",", ";", "\t", "|"];
const SAMPLE_ROWS = 50;
const MAX_TITLE_ROWS = 10;

/** `sample` is the start of the file, cut at the end of a line. */
export function detectLayout(sample: string): CsvLayout {
  const declared = /^"?sep=([^\r\n])"?[,;]*(?:[\r\n]|$)/i.exec(sample)?.[1];
  if (declared) return layoutFor(sample, declared, 1);
  const candidates = DELIMITERS.map((delimiter) => layoutFor(sample, delimiter, 0));
  return candidates.reduce((best, next) => (fitOf(next) > fitOf(best) ? next : best));
}

/** The share of the sampled rows that are as wide as the header. */
export function regularity({ rows }: CsvLayout): number {
  return rows.filter((row) => row.length === rows[0]?.length).length / Math.max(1, rows.length);
}

/** Regular rows count most, and a title row counts as irregular; between equals, the wider reading wins. */
function fitOf(layout: CsvLayout): number {
  const { rows, skippedRows } = layout;
  const width = rows[0]?.length ?? 0;
  return width < 2 ? 0 : (regularity(layout) * rows.length) / (rows.length + skippedRows) + width / 1e6;
}

function layoutFor(sample: string, delimiter: string, from: number): CsvLayout {
  const rows = sampleRows(sample, delimiter);
  const skippedRows = from + headerIndex(rows.slice(from));
  const names = rows[skippedRows]?.slice(1) ?? [];
  const padded = delimiter !== "\t" && names.length > 0 && names.every((name) => name.startsWith(" "));
  return { delimiter, skippedRows, padded, rows: rows.slice(skippedRows).filter((row) => filled(row) > 0) };
}

/** Splits without unquoting or refusing anything, since a sample is also tried with the wrong delimiters. */
function sampleRows(sample: string, delimiter: string): string[][] {
  const mark = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const cell = new RegExp(`((?: *"[^"]*(?:""[^"]*)*")?[^${mark}\\r\\n]*)(${mark}|\\r\\n?|\\n|$)`, "y");
  const rows: string[][] = [];
  for (let row: string[] = []; rows.length < SAMPLE_ROWS; ) {
    if (cell.lastIndex === sample.length && row.length === 0) break;
    const [, text = "", end] = cell.exec(sample) ?? [];
    row.push(text);
    if (end === delimiter) continue;
    rows.push(row);
    row = [];
  }
  return rows;
}

function filled(row: string[]): number {
  return row.filter((cell) => !["", '""'].includes(cell.trim())).length;
}

/** A title fills only the first cell of its row, or is a short row set off from the table by a blank one. */
function headerIndex(rows: string[][]): number {
  const widest = Math.max(...rows.map(filled));
  const top = rows.slice(0, MAX_TITLE_ROWS);
  const firstFull = top.findIndex((row) => filled(row) === widest);
  const above = top.slice(0, Math.max(firstFull, 0)).map(filled);
  const from = above.at(-1) === 0 && above.every((cells) => cells <= 2) ? firstFull : 0;
  const header = rows.findIndex(
    (row, index) => index >= from && filled(row.slice(1)) > 0 && !groupsColumns(row, rows[index + 1] ?? []),
  );
  const first = Math.max(
    rows.findIndex((row) => filled(row) > 0),
    0,
  );
  return header >= 0 && header - first < MAX_TITLE_ROWS ? header : first;
}

/** Merged cells above the header: a name at the start of each group, over a full row of names. */
function groupsColumns(row: string[], next: string[]): boolean {
  const isMerged =
    filled(row.slice(0, 1)) === 1 && row.length === next.length && filled(row) <= row.length / 2;
  return isMerged && next.every((cell) => /^[\s"]*\p{L}/u.test(cell));
}
