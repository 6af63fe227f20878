import type { Dataset } from "../../engine/dataset.ts";
import { streamDataset } from "../../engine/input/rows.ts";
import { type CsvTable, readCsv } from "../../formats/csv.ts";
import { csvRecords } from "../../formats/csv-log.ts";
import type { ReadContext } from "../../formats/read-context.ts";
import type { Json } from "../../model/json.ts";
import type { Input } from "./input.ts";

/** A file as a table for `source`, `enrich` and `join`. The cells of a CSV file stay text, as in a hosted table. */
export function tableDataset(input: Input): Dataset {
  return {
    async scan(session, outcome) {
      const readContext = input.newReadContext();
      const table = await asCsv(input, readContext);
      const rows = streamDataset("aggregate", async function* () {
        try {
          for await (const batch of table ? csvRecords(table, readContext) : recordsOf(input, readContext)) {
            yield batch.map((userData) => ({ kind: "aggregate", userData }));
          }
        } finally {
          readContext.report(outcome);
        }
      });
      // An object's first key may not be the first column, since JavaScript puts a key such as `2024` first.
      return Object.assign(await rows.scan(session, outcome), { keyColumn: table?.columns[0] || undefined });
    },
  };
}

/** A table that is text and not JSON is CSV, even with one column. */
async function asCsv(input: Input, readContext: ReadContext): Promise<CsvTable | undefined> {
  if ((await input.packing()) === "parquet") return undefined;
  const { sample = "", framing } = await input.start();
  const isCsv = framing === "csv" || (framing === "lines" && !sample.trimStart().startsWith("{"));
  return isCsv
    ? readCsv(input.bytes(readContext), input.name, () => readContext.guessedEncoding())
    : undefined;
}

async function* recordsOf(input: Input, readContext: ReadContext): AsyncIterable<Json[]> {
  for await (const entries of input.entries(readContext)) {
    yield entries.map((entry) => (entry.kind === "record" ? entry.record : entry.userData));
  }
}
