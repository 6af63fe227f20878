import { CxError } from "../../model/errors.ts";
import { isObject, toText } from "../../model/json.ts";
import { groupDigits } from "../../model/plural.ts";
import type { Entry } from "../log-event.ts";
import type { ReadContext } from "../read-context.ts";
import { readRecord } from "../record.ts";
import { parseLenient } from "./lenient.ts";
import { type Piece, ValueSplitter } from "./splitter.ts";
import { unpack } from "./unpack.ts";

/** JSON that is not one value a line: an array, an indented document, or several of them. */
export async function* readDocument(
  text: AsyncIterable<string>,
  readContext: ReadContext,
): AsyncIterable<Entry[]> {
  const splitter = new ValueSplitter(readContext.name);
  let warned = false;

  function entriesOf({ text, line }: Piece): Entry[] {
    const value = parseLenient(text);
    const entries = isObject(value) ? unpack(value, readContext) : undefined;
    if (entries) return entries;
    readContext.saw(value === undefined ? "text" : "json");
    if (isObject(value)) return [readRecord(value, readContext)];
    if (value === undefined && !warned) {
      warned = true;
      readContext.warn(
        `has text that is not JSON on line ${groupDigits(line)}; all such text is kept as events`,
      );
    }
    return [readRecord({ message: value === undefined ? text.trimEnd() : toText(value) }, readContext)];
  }

  for await (const chunk of text) yield splitter.push(chunk).flatMap(entriesOf);
  const { rest, cutShort } = splitter.end();
  if (cutShort) {
    warned = true;
    readContext.gaps.push(
      new CxError(`${readContext.name} ends in the middle of its JSON, so events may be missing`),
    );
  }
  yield rest.flatMap(entriesOf);
}
