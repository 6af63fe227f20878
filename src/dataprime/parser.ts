import type { Query } from "../model/query.ts";
import { didYouMean } from "../model/suggestion.ts";
import { COMMAND_SPELLINGS } from "./catalogue/commands.ts";
import { GRAMMARS, parseSource } from "./command-parser.ts";
import { ExpressionParser } from "./expression-parser.ts";
import type { Token } from "./lexer.ts";
import { checkLength, MAX_COMMANDS } from "./limits.ts";
import { parseLucene } from "./lucene.ts";
import { QueryError } from "./query-error.ts";
import { hintForBareText, hintForCommand } from "./slips.ts";
import type { Command, Pipeline } from "./syntax.ts";

/** The tree of a query, or a `QueryError`. Functions and types are left to `checkPipeline`. */
export function parsePipeline(text: string): Pipeline {
  checkLength(text);
  const budget = { commands: MAX_COMMANDS };
  const parser = new ExpressionParser(text, (inner) => pipeline(inner, budget));
  if (parser.peek().kind === "end") return { commands: [] };
  const tree = pipeline(parser, budget);
  if (parser.peek().kind !== "end") throw parser.unexpected("'|' or the end of the query");
  return tree;
}

/** Filters, text and stages as one pipeline. Each is parsed alone, so that an error points into what was typed. */
export function parseQuery({
  text,
  syntax,
  filters,
  stages,
}: Pick<Query, "text" | "syntax" | "filters" | "stages">): Pipeline {
  const { source, commands } = syntax === "lucene" ? lucenePipeline(text) : parsePipeline(text);
  const commandsOf = (part: string): Command[] => parsePipeline(part).commands;
  const conditions = filters.flatMap((condition) => commandsOf(`filter ${condition}`));
  return { source, commands: [...conditions, ...commands, ...stages.flatMap(commandsOf)] };
}

function lucenePipeline(text: string): Pipeline {
  checkLength(text);
  const span = { text, start: 0, end: text.length };
  return { commands: text.trim() ? [{ kind: "lucene", text, query: parseLucene(text, span), span }] : [] };
}

function pipeline(parser: ExpressionParser, budget: { commands: number }): Pipeline {
  const tree: Pipeline = { commands: [] };
  parser.accept("|");
  do {
    const keyword = parser.take();
    const { kind, value, span } = keyword;
    const spelling = (value === "order" || value === "sort") && parser.accept("by") ? `${value} by` : value;
    const name = kind === "word" ? COMMAND_SPELLINGS.get(spelling) : undefined;
    if (name === undefined) throw unknownCommand(keyword, parser.peek());
    if (--budget.commands < 0)
      throw new QueryError(`a query can have at most ${MAX_COMMANDS} commands`, span);
    if (name !== "source") tree.commands.push({ ...GRAMMARS[name](parser, span), span: parser.since(span) });
    else if (tree.source || tree.commands.length > 0) {
      throw new QueryError(
        `'${value}' must be the first command`,
        span,
        "add another dataset with union or join",
      );
    } else tree.source = parseSource(parser, span);
  } while (parser.accept("|"));
  return tree;
}

function unknownCommand({ kind, value, span }: Token, second: Token): QueryError {
  if (kind === "end" || value === "|") return new QueryError("expected a command after '|'", span);
  if (kind !== "word") return new QueryError("expected a command", span, hintForBareText(second));
  const hint =
    hintForCommand(value) ??
    (second.kind === "symbol" && second.value !== "|" ? undefined : didYouMean(value, LONG_SPELLINGS)) ??
    hintForBareText(second);
  return new QueryError(`unknown command '${value}'`, span, hint);
}

const LONG_SPELLINGS = [...COMMAND_SPELLINGS.keys()].filter((spelling) => spelling.length > 1);
