import type { Json } from "../model/json.ts";
import type { CsvRow } from "./csv.ts";
import { readScalar } from "./scalars.ts";

const WITH_POINT = /^-?(?:\d+|[1-9]\d{0,2}(?:[, \u00a0\u202f]\d{3})+)(?:\.\d+)?$/;
const WITH_COMMA = /^-?(?:\d+|[1-9]\d{0,2}(?:[. \u00a0\u202f]\d{3})+)(?:,\d+)?$/;

export type CellReader = (cell: string, name: string, column: number) => Json;

/**
 * Types the cells of a CSV log, judging from its first rows how a spreadsheet wrote the numbers. `1,200` and `1.200`
 * are taken for thousands only in a column of numbers, and only as the file's decimal mark allows.
 */
export function cellReaderFor(sample: readonly CsvRow[], delimiter: string): CellReader {
  const width = Math.max(0, ...sample.map(({ cells }) => cells.length));
  const columns = Array.from({ length: width }, (_, index) =>
    sample.flatMap(({ cells }) => cells[index] || []),
  );
  const needsComma = (cells: string[]): boolean =>
    cells.every((cell) => WITH_COMMA.test(cell)) &&
    cells.some((cell) => cell.includes(",") && !WITH_POINT.test(cell));
  const decimalComma = delimiter !== "," && columns.some(needsComma);
  const [pattern, grouping] = decimalComma ? [WITH_COMMA, /[.\s]/g] : [WITH_POINT, /[,\s]/g];
  // An address such as 10.100.200.250 fits too, so some cell must be too small to have thousands.
  const numeric = columns.map(
    (cells) => cells.every((cell) => pattern.test(cell)) && cells.some((cell) => cell.search(grouping) < 0),
  );
  return (cell, name, column) => {
    const plain = numeric[column] && pattern.test(cell) ? cell.replace(grouping, "").replace(",", ".") : cell;
    const value = readScalar(plain, name);
    return typeof value === "string" ? cell : value;
  };
}
