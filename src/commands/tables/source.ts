import { open } from "node:fs/promises";
import { type CsvRow, readCsv } from "../../formats/csv.ts";
import type { TableSource } from "../../formats/table/check.ts";
import { Problems, quoteCell } from "../../formats/table/problems.ts";
import { describeByteLimit, type TableRules } from "../../formats/table/rules.ts";
import { detectEncoding } from "../../model/encoding.ts";
import { codeOf, reasonOf, UsageError } from "../../model/errors.ts";
import { plural } from "../../model/plural.ts";
import type { Runtime } from "../../model/runtime.ts";

/** A user's CSV file, or stdin for `-`, however it was saved. What had to be guessed becomes a warning. */
export async function openSource(path: string, rules: TableRules, runtime: Runtime): Promise<TableSource> {
  const name = path === "-" ? "stdin" : path;
  return readSource(path === "-" ? runtime.stdin() : fileBytes(path, rules), name, runtime);
}

export async function readSource(
  bytes: AsyncIterable<Uint8Array>,
  name: string,
  runtime: Runtime,
): Promise<TableSource> {
  const problems = new Problems();
  let guessed = false;
  const { columns, headerLine, title, rows } = await readCsv(bytes, name, () => {
    if (!guessed) problems.warn("it is not UTF-8, and was read as Windows-1252; check its accented letters");
    guessed = true;
  });
  for (const { line, cells } of title)
    problems.warn(`${quoteCell(cells.join(" ").trim())} is above the header, and is left out`, { line });

  async function* watched(): AsyncIterable<CsvRow[]> {
    let count = 0;
    for await (const batch of rows) {
      count += batch.length;
      runtime.progress(`Checking ${name}: ${plural(count, "row")}`);
      yield batch;
    }
  }
  return { name, columns, headerLine, problems, rows: watched() };
}

/** A file that is too large is refused by its size, before it is read. */
async function* fileBytes(path: string, rules: TableRules): AsyncIterable<Uint8Array> {
  try {
    const file = await open(path);
    try {
      const { size } = await file.stat();
      if (size > rules.maxBytes) {
        // UTF-16 shrinks to as little as half when it is stored.
        const { buffer } = await file.read(Buffer.alloc(4), 0, 4, 0);
        if (detectEncoding(buffer) === "utf-8" || size > 2 * rules.maxBytes)
          throw new UsageError(
            `${path} is too large: it has ${plural(size, "byte")}, and ${describeByteLimit(rules)}`,
          );
      }
      yield* file.createReadStream({ autoClose: false });
    } finally {
      await file.close();
    }
  } catch (cause) {
    if (codeOf(cause) === undefined) throw cause;
    throw new UsageError(`cannot read ${path}: ${reasonOf(cause)}`, { cause });
  }
}
