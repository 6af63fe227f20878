import type { CxError } from "../model/errors.ts";
import type { InputFormat } from "./names.ts";

/** What a record turned out to be: an input format, or something that needs no flag. */
export type Seen = InputFormat | "prefixed" | "saved results";

/** One pass over one file: what its readers are told, and what they have to tell. */
export class Reading {
  readonly seen = new Set<Seen>();
  readonly warnings = new Set<string>();
  /** Why the file is known to hold only part of what it should. */
  readonly gaps: CxError[] = [];
  /** Only JSON that is more than plain records can. */
  mayHoldSpans = false;

  constructor(
    readonly name: string,
    /** When the file was last written, for times that have no year. */
    public written: Date,
  ) {}

  saw(format: Seen): void {
    this.seen.add(format);
  }

  guessedEncoding(): void {
    this.warn("is not valid UTF-8; other bytes are read as Windows-1252");
  }

  warn(problem: string): void {
    this.warnings.add(`${this.name} ${problem}`);
  }
}
