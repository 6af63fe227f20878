import { QueryError } from "./query-error.ts";
import type { Span } from "./syntax.ts";

export interface Token {
  /** A `quantity` is a number with letters after it, which only an interval may be. */
  kind: "word" | "root" | "number" | "quantity" | "string" | "symbol" | "end";
  /** As written, but a string is without its quotes and escapes. */
  value: string;
  span: Span;
}

const BLANK = /(?:\s+|(?:#|\/\/)[^\n]*|\/\*.*?\*\/)*/sy;
const PATTERNS: readonly [Token["kind"], RegExp][] = [
  ["word", /[A-Za-z_]\w*/y],
  ["root", /\$\w*/y],
  ["number", /\d+(?:\.\d+)?(?:[eE][-+]?\d+)?(?!\w|\.\d)/y],
  ["quantity", /\d+(?:\.\d+)*\w*/y],
  ["string", /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/sy],
  ["symbol", /\(\||\|\)|\|\||&&|[=!]==?|[=!]~|<>|<=|>=|~~|->|=>|./suy],
];
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", b: "\b", f: "\f" };

/** An unknown escape stays as written, so `'\d'` holds a backslash. */
export function unescapeText(text: string, known = /\\(['"\\nrtbf])/g): string {
  return text.replace(known, (_, char: string) => ESCAPES[char] ?? char);
}

/** Reads a token only when asked, since what `/` or a backtick starts depends on where the parser is. */
export class Lexer {
  /** Where the last thing taken ends. */
  #position = 0;
  #next: Token | undefined;

  constructor(readonly text: string) {}

  peek(): Token {
    this.#next ??= this.#read(this.#position);
    return this.#next;
  }

  /** The token after the next. */
  peekSecond(): Token {
    return this.#read(this.peek().span.end);
  }

  take(): Token {
    const token = this.peek();
    this.#moveTo(token.span.end);
    return token;
  }

  /** Whether the next token is one of these keywords or symbols. */
  at(...values: string[]): boolean {
    const { kind, value } = this.peek();
    return kind !== "string" && values.includes(value);
  }

  accept<Value extends string>(...values: Value[]): Value | undefined {
    return this.at(...values) ? (this.take().value as Value) : undefined;
  }

  /** Takes characters by a sticky pattern instead of as a token, starting right after the last thing taken. */
  takeRaw(pattern: RegExp): string | undefined {
    const raw = this.#match(pattern, this.#position);
    if (raw !== undefined) this.#moveTo(this.#position + raw.length);
    return raw;
  }

  skipBlank(): void {
    this.takeRaw(BLANK);
  }

  /** From the start of this span to the end of the last thing taken. */
  since({ start }: Span): Span {
    return this.#span(start, this.#position);
  }

  #moveTo(position: number): void {
    this.#position = position;
    this.#next = undefined;
  }

  #read(from: number): Token {
    const start = from + (this.#match(BLANK, from)?.length ?? 0);
    for (const [kind, pattern] of PATTERNS) {
      const raw = this.#match(pattern, start);
      if (raw === undefined) continue;
      const span = this.#span(start, start + raw.length);
      if (raw === "'" || raw === '"')
        throw new QueryError("this string never ends", span, `close it with ${raw}`);
      if (this.text.startsWith("/*", start))
        throw new QueryError("this comment never ends", span, "close it with */");
      return { kind, value: kind === "string" ? unescapeText(raw.slice(1, -1)) : raw, span };
    }
    return { kind: "end", value: "", span: this.#span(from, from) };
  }

  #match(pattern: RegExp, at: number): string | undefined {
    pattern.lastIndex = at;
    return pattern.exec(this.text)?.[0];
  }

  #span(start: number, end: number): Span {
    return { text: this.text, start, end };
  }
}
