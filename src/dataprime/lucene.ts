import { checkNesting } from "./limits.ts";
import { QueryError } from "./query-error.ts";
import { type Comparison, type Span, textOf } from "./syntax.ts";

export interface LuceneField {
  /** Dotted, as written. */
  name: string;
  span: Span;
}

/** A test with no field applies to every value of the document. */
export type LuceneTest = { field?: LuceneField; span: Span } & (
  | { kind: "exists" }
  /** `wildcards` is the term split around each unescaped `*` and `?`, which stand at the odd positions. */
  | { kind: "term"; text: string; wildcards?: string[] }
  | { kind: "regexp"; pattern: string }
  | { kind: "range"; bounds: { operator: Comparison; value: string }[] }
);

export type LuceneQuery =
  { kind: "and" | "or"; operands: LuceneQuery[] } | { kind: "not"; operand: LuceneQuery } | LuceneTest;

const WORD_END = String.raw`(?=[\s()]|$)`;
const AND = new RegExp(`&&|(?:AND|and)${WORD_END}`, "y");
const OR = new RegExp(String.raw`\|\||(?:OR|or)${WORD_END}`, "y");
const FIELD = /(?:[^\s:=()"[\]{}\\/<>]|\\.)+[:=]/y;
/** In `file not found`, the lower-case word is a term. */
const NOT = new RegExp(String.raw`NOT${WORD_END}|not(?=\s*\(|\s+${FIELD.source})|[-!](?=\S)`, "y");
const QUOTED = /"(?:[^"\\]|\\.)*"/sy;
const REGEXP = new RegExp(String.raw`/(?:[^/\\]|\\.)+/${WORD_END}`, "y");
const TERM = /(?:[^\s()"\\]|\\.)+/sy;
const BOUND = /(?:[^\s()\]}"\\]|\\.)+/sy;

/** `origin` is where the text stands in the query: all of it, or a string literal. */
export function parseLucene(text: string, origin: Span): LuceneQuery {
  return new LuceneParser(text, origin).parse();
}

class LuceneParser {
  #position = 0;
  #depth = 0;

  constructor(
    private readonly text: string,
    private readonly origin: Span,
  ) {}

  parse(): LuceneQuery {
    if (this.#sees(/$/y)) return { kind: "exists", span: this.origin };
    const query = this.#alternatives();
    if (!this.#sees(/$/y)) throw this.#error("this ')' closes nothing");
    return query;
  }

  #alternatives(field?: LuceneField): LuceneQuery {
    const operands = [this.#neighbours(field)];
    while (this.#take(OR)) operands.push(this.#neighbours(field));
    return combine("or", operands);
  }

  /** Neighbours must all match, but the plain values in `field:(a b)` are alternatives. */
  #neighbours(field?: LuceneField): LuceneQuery {
    const required: LuceneQuery[] = [];
    const values: LuceneQuery[] = [];
    do {
      const plus = this.#sees(/\+/y);
      const query = this.#conjunction(field);
      const isValue = field && !plus && ["term", "regexp", "exists"].includes(query.kind);
      (isValue ? values : required).push(query);
    } while (!this.#sees(/\)|$/y) && !this.#sees(OR));
    return combine("and", values.length > 0 ? [combine("or", values), ...required] : required);
  }

  #conjunction(field?: LuceneField): LuceneQuery {
    const operands = [this.#clause(field)];
    while (this.#take(AND)) operands.push(this.#clause(field));
    return combine("and", operands);
  }

  #clause(field?: LuceneField): LuceneQuery {
    checkNesting(++this.#depth, this.#span(this.#position));
    this.#take(/\+/y);
    const query: LuceneQuery = this.#take(NOT)
      ? { kind: "not", operand: this.#clause(field) }
      : this.#atom(field);
    this.#depth--;
    return query;
  }

  #atom(field?: LuceneField): LuceneQuery {
    const start = this.#position;
    if (this.#take(/\(/y)) {
      const group = this.#alternatives(field);
      if (!this.#take(/\)/y)) throw this.#error("expected ')'");
      return group;
    }
    if (field?.name === "_exists_") return this.#existence(start);
    // After a field, a colon belongs to the value: `url:http://host`, `at:10:15`.
    const name = field ? undefined : this.#take(FIELD)?.slice(0, -1);
    if (name === undefined) return this.#test(field, start);
    return this.#clause(name === "*" ? undefined : { name: plain(name), span: this.#span(start) });
  }

  #existence(start: number): LuceneTest {
    const name = this.#bound();
    const span = this.#span(start);
    return { kind: "exists", field: { name, span }, span };
  }

  #test(field: LuceneField | undefined, start: number): LuceneTest {
    const bounds = this.#bounds();
    if (bounds && !field) throw new QueryError("a range needs a field: status:>=500", this.#span(start));
    if (bounds) return { kind: "range", field, bounds, span: this.#span(start) };
    const regexp = this.#take(REGEXP);
    if (regexp) return { kind: "regexp", field, pattern: regexp.slice(1, -1), span: this.#span(start) };
    const phrase = this.#quoted();
    const term = phrase === undefined && !this.#sees(AND) && !this.#sees(OR) ? this.#take(TERM) : undefined;
    const span = this.#span(start);
    if (
      phrase === undefined
        ? /(?<!\\)(?:~\d*|\^[\d.]+)$/.test(term ?? "")
        : /[~^]/.test(this.text.charAt(this.#position))
    ) {
      throw new QueryError("Lucene's fuzzy, proximity and boost operators are not supported", span);
    }
    if (phrase !== undefined) return { kind: "term", field, text: phrase, span };
    if (term === undefined) throw this.#error("expected a search term");
    if (term === "*") return { kind: "exists", field, span };
    const parts = term.split(/(?<!\\)([*?])/).map(plain);
    return { kind: "term", field, text: plain(term), wildcards: parts.length > 1 ? parts : undefined, span };
  }

  #bounds(): { operator: Comparison; value: string }[] | undefined {
    const operator = this.#take(/[<>]=?/y) as Comparison | undefined;
    if (operator) return [{ operator, value: this.#bound() }];
    const open = this.#take(/[[{]/y);
    if (!open) return undefined;
    const low = this.#bound();
    if (!this.#take(/TO\s/iy))
      throw this.#error("expected 'TO'", "write a range as [1 TO 5], and quote other text");
    const high = this.#bound();
    const close = this.#take(/[\]}]/y);
    if (!close) throw this.#error("expected ']' or '}'");
    const bounds = [
      { operator: open === "[" ? ">=" : ">", value: low },
      { operator: close === "]" ? "<=" : "<", value: high },
    ] as const;
    return bounds.filter(({ value }) => value !== "*");
  }

  #bound(): string {
    const quoted = this.#quoted();
    if (quoted !== undefined) return quoted;
    const bare = this.#take(BOUND);
    if (bare === undefined) throw this.#error("expected a value");
    return plain(bare);
  }

  #quoted(): string | undefined {
    if (!this.#sees(/"/y)) return undefined;
    const quoted = this.#take(QUOTED);
    if (quoted === undefined) throw this.#error("this phrase never ends", 'close it with "');
    return plain(quoted.slice(1, -1));
  }

  #sees(pattern: RegExp): boolean {
    while (/\s/.test(this.text.charAt(this.#position))) this.#position++;
    pattern.lastIndex = this.#position;
    return pattern.test(this.text);
  }

  #take(pattern: RegExp): string | undefined {
    if (!this.#sees(pattern)) return undefined;
    const taken = this.text.slice(this.#position, pattern.lastIndex);
    this.#position = pattern.lastIndex;
    return taken;
  }

  #error(reason: string, hint?: string): QueryError {
    return new QueryError(`${reason} in the Lucene query`, this.#span(this.#position), hint);
  }

  /** Escapes in a string literal shift every position, so then the whole literal stands for each part. */
  #span(start: number): Span {
    const quotes = textOf(this.origin).length - this.text.length;
    if (quotes !== 0 && quotes !== 2) return this.origin;
    const offset = this.origin.start + quotes / 2;
    return { text: this.origin.text, start: offset + start, end: offset + this.#position };
  }
}

function combine(kind: "and" | "or", operands: LuceneQuery[]): LuceneQuery {
  const [only] = operands;
  return only && operands.length === 1 ? only : { kind, operands };
}

function plain(text: string): string {
  return text.replace(/\\(.)/gs, "$1");
}
