import { UsageError } from "../model/errors.ts";
import { detectLayout, regularity } from "./csv-layout.ts";
import { isBinary } from "./decode.ts";
import { parseLenient, parseRecord } from "./json/lenient.ts";
import { ValueSplitter } from "./json/splitter.ts";
import type { InputFormat } from "./names.ts";
import { PACKED, ReadContext } from "./read-context.ts";
import { LineReader } from "./text/line-reader.ts";

/** How a file is cut into records. `jsonl` is lines whose JSON objects are all plain logs. */
export type Framing = "lines" | "jsonl" | "document" | "csv";

/** Characters from the start of a file that detection looks at. */
export const SAMPLE_SIZE = 64 * 1024;

/** The file is not text, nor any binary format that cx reads. */
export class BinaryFileError extends UsageError {}

const JSON_DOCUMENTS: readonly InputFormat[] = ["json", "cloudtrail", "otlp", "jaeger", "zipkin"];
const ARRAY = /^\s*\[(?:\s*\[)*\s*(?:\{\s*["}]|"[^"\n]*"\s*(?:,|\]\s*$)|\]\s*$)/;
/** Comments, and the fence of a Markdown code block. */
const PREAMBLE = /^(?:(?:#|\/\/|```).*\r?\n){1,10}/;
const INDENTED_OBJECT = /^\s*\{(?:\s*"[^\n]*[,[{:])?[^\S\n]*\n\s*["{[]/;

/** `sample` is the start of the file, and `whole` says that it is also all of it. */
export function detectFraming(name: string, sample: string, whole: boolean, format?: InputFormat): Framing {
  if (format === "csv" || format === "jsonl") return format;
  if (format !== undefined && !JSON_DOCUMENTS.includes(format)) return "lines";
  const complete = whole ? sample : sample.slice(0, sample.lastIndexOf("\n") + 1);
  const lines = complete.split("\n").filter((line) => line.trim() !== "");
  if (isDocument(sample.replace(PREAMBLE, ""), lines)) return "document";
  if (isBinary(sample) && format === undefined) {
    throw new BinaryFileError(`${name} is not a text file`, {
      hint: "cx reads text, Parquet, gzip, zstd, bzip2, xz, zip and tar; unpack or export anything else first",
    });
  }
  const readContext = new ReadContext(name, new Date());
  const reader = new LineReader(readContext);
  reader.push(lines.filter((line) => line.includes("{")));
  const { seen } = readContext;
  if (seen.has("jsonl") || seen.has("journald")) {
    return PACKED.some((kind) => seen.has(kind)) ? "lines" : "jsonl";
  }
  const isJson = lines[0] !== undefined && parseRecord(lines[0]) !== undefined;
  return format === undefined && !isJson && isTable(name, complete) ? "csv" : "lines";
}

function isDocument(sample: string, lines: string[]): boolean {
  if (ARRAY.test(sample)) return true;
  // JSON Lines whose first line was cut off can start like an indented object.
  if (INDENTED_OBJECT.test(sample))
    return !lines.slice(1, 3).some((line) => line.startsWith('{"') && parseRecord(line));
  if (startsWithJoinedObjects(sample)) return true;
  return /^\s*\[/.test(sample) && Array.isArray(parseLenient(sample));
}

/** Objects with no newline between them can make a line of any length, so they are not read as lines. */
function startsWithJoinedObjects(sample: string): boolean {
  const line = /^\s*(\{.*)/.exec(sample)?.[1] ?? "";
  const splitter = new ValueSplitter("");
  const [first, second] = [...splitter.push(line), ...splitter.end().rest];
  const isOnlyLine = !/\n\s*\S/.test(sample.trimStart());
  return isOnlyLine && second?.text.startsWith("{") === true && parseRecord(first?.text ?? "") !== undefined;
}

const W3C_HEADER = /^#(?:Software|Version|Fields):/;
const COLUMN_NAME = /^\s*(?:"\s*)?[\p{L}_@$#][^\s:=]*(?: [^\s:=]+){0,3}\s*(?:"\s*)?$/u;

/** Without a telling extension, text is a table only if it is regular under a header of short, distinct names. */
function isTable(name: string, sample: string): boolean {
  if (/\.[ct]sv(?:\.(?:gz|zst|bz2|xz))?$/i.test(name) || /^sep=./.test(sample)) return true;
  if (W3C_HEADER.test(sample)) return false;
  const layout = detectLayout(sample);
  const [header = [], ...body] = layout.rows;
  const names = header.filter((cell) => cell.trim() !== "");
  const looksLikeProse = layout.padded || layout.skippedRows > 0;
  return (
    names.length >= (looksLikeProse ? 3 : 2) &&
    body.length > 0 &&
    regularity(layout) >= 0.8 &&
    new Set(names).size === names.length &&
    names.every((cell) => COLUMN_NAME.test(cell)) &&
    !body.some((row) => row[0] === header[0] && row[1] !== header[1])
  );
}
