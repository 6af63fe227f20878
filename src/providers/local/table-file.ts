import type { Dataset } from "../../engine/dataset.ts";
import { streamDataset } from "../../engine/input/rows.ts";
import { readCsv } from "../../formats/csv.ts";
import { csvRecords } from "../../formats/csv-log.ts";
import type { Reading } from "../../formats/reading.ts";
import type { Json } from "../../model/json.ts";
import type { Input } from "./input.ts";

/** A file as a table for `source`, `enrich` and `join`. The cells of a CSV file stay text, as in a hosted table. */
export function tableDataset(input: Input): Dataset {
  return streamDataset("aggregate", async function* (_, outcome) {
    const reading = input.newReading();
    try {
      for await (const rows of rowsOf(input, reading))
        yield rows.map((userData) => ({ kind: "aggregate", userData }));
    } finally {
      reading.report(outcome);
    }
  });
}

async function* rowsOf(input: Input, reading: Reading): AsyncIterable<Json[]> {
  if ((await input.packing()) !== "parquet") {
    const { sample = "", framing } = await input.start();
    if (framing === "csv" || (framing === "lines" && !sample.trimStart().startsWith("{"))) {
      const table = await readCsv(input.bytes(reading), input.name, () => reading.guessedEncoding());
      return yield* csvRecords(table, reading);
    }
  }
  for await (const entries of input.entries(reading)) {
    yield entries.map((entry) => (entry.kind === "record" ? entry.record : entry.userData));
  }
}
