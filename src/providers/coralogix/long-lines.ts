const OPENING = '{"result":{"results":[';
const IS_RESULT = /^\{\s*"result"\s*:\s*\{\s*"results"\s*:\s*\[/;
const HEAD_LENGTH = 64;
// Inside a JSON string these quotes would be escaped, so the bytes can only be the start of a row.
const ROW_START = Buffer.from('{"metadata"');
const SEAM = Buffer.from(`]}}\n${OPENING}`);

/**
 * A reply may hold all its rows in one line. This closes such a line between two rows and opens another, about once
 * a chunk, so that rows print as they arrive, memory stays flat, and a broken connection keeps the rows before it.
 */
export async function* breakLongLines(body: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let head = "";
  for await (const chunk of body) {
    const lineStart = chunk.lastIndexOf(0x0a) + 1;
    if (lineStart > 0) head = "";
    head += chunk.toString("latin1", lineStart, lineStart + HEAD_LENGTH - head.length);
    const row = IS_RESULT.test(head) ? chunk.lastIndexOf(ROW_START) : -1;
    const comma = row > lineStart ? chunk.lastIndexOf(0x2c, row) : -1;
    if (comma < lineStart || chunk.toString("latin1", comma + 1, row).trim() !== "") yield chunk;
    else yield Buffer.concat([chunk.subarray(0, comma), SEAM, chunk.subarray(row)]);
  }
}
