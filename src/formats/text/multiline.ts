import type { LogRecord, Origin } from "../log-event.ts";
import { STAMP } from "./layouts.ts";

const FRAME = /^(?:\s+(?:at \S|\.\.\. \d+ |File "|Suppressed: )|Caused by: )/;
const PYTHON_START =
  /^(?:Traceback \(most recent call last\):|During handling of the above|The above exception was)/;
const EXCEPTION = /^[\w.$]*(?:Exception|Error|Throwable)(?::|$)/;
/** A header in a layout that no reader knows. */
const STARTS_WITH_TIME = new RegExp(`^[[(<]?(?:${STAMP})`);
/** Past this, further lines are events of their own, so that one header cannot swallow a file. */
const MAX_LENGTH = 256 * 1024;

/** An event of text that later lines may still belong to. */
export class OpenEvent {
  #message: string;
  #blankLines = 0;
  #inTraceback: boolean | undefined;

  constructor(private readonly entry: LogRecord) {
    this.#message = String(entry.record.message);
  }

  skipBlankLine(): void {
    this.#blankLines++;
  }

  /** Adds a line that has no header of its own, if it continues this event. */
  absorb(line: string, origin: Origin | undefined): boolean {
    const own = this.entry.origin;
    const sameSource = origin?.service === own?.service && origin?.instance === own?.instance;
    if (!sameSource || origin?.stream !== own?.stream) return false;
    if (this.#message.length > MAX_LENGTH || !this.#continuesWith(line)) return false;
    this.#message += "\n".repeat(Math.min(this.#blankLines, 100) + 1) + line;
    this.#blankLines = 0;
    this.entry.record.message = this.#message;
    return true;
  }

  /** After a full header any line does that has no time of its own. After anything less, only a stack trace. */
  #continuesWith(line: string): boolean {
    const { record, time, severity, origin } = this.entry;
    const graded = record.level !== undefined || severity !== undefined;
    const dated = time !== undefined || record.time !== undefined;
    if (graded && dated && origin === undefined) return !STARTS_WITH_TIME.test(line);
    const indented = /^\s/.test(line);
    const wasInTraceback = this.#inTraceback ?? PYTHON_START.test(this.#message);
    // A Python traceback ends with the first line that is not indented: the exception.
    this.#inTraceback = PYTHON_START.test(line) || (wasInTraceback && indented);
    if (wasInTraceback || this.#inTraceback || FRAME.test(line)) return true;
    return graded && (indented || EXCEPTION.test(line));
  }
}
