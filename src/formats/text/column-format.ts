import { type JsonObject, setKey } from "../../model/json.ts";
import { severityOfStatus } from "../levels.ts";
import { MAX_FIELDS } from "../limits.ts";
import type { InputFormat } from "../names.ts";
import { readScalar } from "../scalars.ts";
import { inZone } from "../timestamps.ts";
import { addRequest, type LineFormat } from "./line-format.ts";

/** A format whose lines are cells between spaces or tabs. A cell may be in quotes or brackets, and `-` is no value. */
export interface ColumnFormat {
  name: InputFormat;
  /** Tells its lines from others. */
  recognise: RegExp;
  columns: readonly string[];
  /** The columns that make up the time. */
  time: readonly string[];
  /** The format's times name no zone and are always UTC. */
  isUtc?: boolean;
  /** The column of the HTTP status, which is also given as `status`. */
  status?: string;
  preamble?: RegExp;
}

const CELL = /"((?:[^"\\]|\\.)*)"(?= |$)|\[(\d[^\]]{0,40})\](?= |$)|[^ ]+/g;

function cellsOf(line: string): string[] {
  if (line.includes("\t")) return line.split("\t", MAX_FIELDS);
  if (!/["[]/.test(line)) return line.split(/ +/, MAX_FIELDS);
  const cells: string[] = [];
  for (const [whole, inQuotes, inBrackets] of line.matchAll(CELL)) {
    if (cells.push(inQuotes ?? inBrackets ?? whole) === MAX_FIELDS) break;
  }
  return cells;
}

interface Row {
  line: string;
  cells: string[];
}

export function columnFormat({
  recognise,
  columns,
  time,
  isUtc,
  status,
  ...traits
}: ColumnFormat): LineFormat<Row> {
  const timeIndexes = time.map((name) => columns.indexOf(name)).filter((index) => index >= 0);
  const statusOf = (cells: string[]): number => Number(cells[columns.indexOf(status ?? "")]);
  return {
    ...traits,
    continuation: "none",
    isTabular: true,
    requires: recognise,
    match: (line) => (recognise.test(line) ? { line, cells: cellsOf(line) } : undefined),
    stamp({ cells }) {
      const written = timeIndexes.map((index) => cells[index]).join(" ");
      return (isUtc ? inZone(written, "UTC") : written) || undefined;
    },
    severity: ({ cells }) => severityOfStatus(statusOf(cells)),
    fields({ line, cells }) {
      const record: JsonObject = { message: line };
      cells.forEach((cell, index) => {
        const name = columns[index] ?? `column_${index + 1}`;
        if (cell === "-" || cell === "") return;
        if (name !== "request") setKey(record, name, /id$/.test(name) ? cell : readScalar(cell, name));
        else addRequest(Object.assign(record, { message: cell }), cell);
      });
      if (statusOf(cells) >= 0) record.status = statusOf(cells);
      return record;
    },
  };
}
