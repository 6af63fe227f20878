import { join } from "node:path";
import { cx, type Figure, type Job, race, seconds } from "../harness.ts";
import { writeLogFile } from "../log-files.ts";

const LINES = 1_000_000;

/** What it costs to count the events that a filter cannot judge, on a file where there are none. */
export default async function* answers(scratch: string): AsyncIterable<Figure> {
  const file = join(scratch, "app.jsonl");
  writeLogFile(file, "jsonl", LINES);
  const count = (condition: string): Job =>
    cx(["logs", `filter ${condition} | count`, "--file", file, "-o", "ndjson"]);
  // Inside firstNonNull a missing value is expected, so that filter gives the same answer and counts nothing.
  const { counting, plain } = await race(
    { counting: count("$m.severity == ERROR"), plain: count("firstNonNull($m.severity) == ERROR") },
    15,
  );
  yield {
    name: "A severity filter on a million clean lines, against one that counts no missing values",
    value: counting / plain,
    unit: "×",
    atMost: 1.1,
    detail: `${seconds(counting)} and ${seconds(plain)}`,
  };
}
