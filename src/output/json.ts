import type { Answer } from "../model/answer.ts";
import { type Json, type JsonObject, stringifyJson } from "../model/json.ts";
import { printableJson } from "./printable.ts";

export function prettyJson(value: Json): string {
  return printableJson(stringifyJson(value, 2));
}

export async function* ndjson({ batches }: Answer<Json>): AsyncIterable<string> {
  for await (const batch of batches)
    yield printableJson(batch.map((row) => `${stringifyJson(row)}\n`).join(""));
}

/** The rows as an indented array. Nothing is written before the first row, so a failure leaves stdout empty. */
export async function* jsonArray(answer: Answer<Json>): AsyncIterable<string> {
  yield* array(answer, "", "");
  yield "\n";
}

/** An object with the rows under `key`, followed by what is known only once they have ended. */
export async function* jsonEnvelope(
  answer: Answer<Json>,
  key: string,
  trailer: (count: number) => JsonObject,
): AsyncIterable<string> {
  const count = yield* array(answer, `{\n  "${key}": `, "  ");
  yield `,${prettyJson(trailer(count)).slice(1)}\n`;
}

async function* array(
  { batches }: Answer<Json>,
  opening: string,
  indent: string,
): AsyncGenerator<string, number> {
  let count = 0;
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    const items = prettyJson([...batch]).slice(1, -2);
    yield `${count === 0 ? `${opening}[` : ","}${indent ? items.replaceAll("\n", `\n${indent}`) : items}`;
    count += batch.length;
  }
  yield count === 0 ? `${opening}[]` : `\n${indent}]`;
  return count;
}
