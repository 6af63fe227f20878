import { UsageError } from "../model/errors.ts";
import type { Span } from "./syntax.ts";

/** How much of a long line is shown on each side of a fault. */
const CONTEXT = 60;

/** A fault at a place in a query. */
export class QueryError extends UsageError {
  readonly line: number;
  readonly column: number;

  constructor(
    readonly reason: string,
    readonly span: Span,
    hint?: string,
  ) {
    const lines = span.text.slice(0, span.start).split("\n");
    const before = [...(lines.at(-1) ?? "")];
    const [line, column] = [lines.length, before.length + 1];
    super(`${reason} (line ${line}, column ${column})`, { hint, excerpt: underline(before, span) });
    this.line = line;
    this.column = column;
  }

  asWarning(): string {
    return this.hint ? `${this.reason}; ${this.hint}` : this.reason;
  }
}

function underline(before: string[], { text, start, end }: Span): string {
  const rest = [...(/^[^\r\n]*/.exec(text.slice(start))?.[0] ?? "")];
  const lead = before.length > CONTEXT ? ["…", ...before.slice(-CONTEXT)] : before;
  const tail = rest.length > CONTEXT ? [...rest.slice(0, CONTEXT), "…"] : rest;
  const width = Math.max(1, Math.min([...text.slice(start, end)].length, tail.length));
  const shown = [...lead, ...tail].join("").replace(/\p{Cc}/gu, " ");
  return `  ${shown}\n  ${" ".repeat(lead.length)}${"^".repeat(width)}`;
}
