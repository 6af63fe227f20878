import { UsageError } from "../model/errors.ts";
import { groupDigits } from "../model/plural.ts";

export const MIB = 1024 * 1024;

/** The longest line, CSV row or element of a JSON array. */
export const MAX_RECORD_SIZE = 64 * MIB;

export function recordTooLarge(name: string, line: number): UsageError {
  return new UsageError(
    `${name}: the record on line ${groupDigits(line)} is larger than the limit of ${MAX_RECORD_SIZE / MIB} MiB`,
  );
}
