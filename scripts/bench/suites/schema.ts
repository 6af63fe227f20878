import { execFileSync } from "node:child_process";
import { cpSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { countTokens } from "gpt-tokenizer/encoding/o200k_base";
import { replyLines } from "../coralogix-reply.ts";
import { cx, type Figure, listen, outputOf, ROOT, race, seconds } from "../harness.ts";

/** The same sources built with no management commands. Returns the command's path. */
function buildSmallTree(scratch: string): string {
  for (const name of ["src", "package.json"])
    cpSync(join(ROOT, name), join(scratch, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(scratch, "node_modules"));
  writeFileSync(join(scratch, "src/commands/manage/index.ts"), "export const commands = [];\n");
  execFileSync(process.execPath, [join(ROOT, "scripts/build.mjs")], { cwd: scratch });
  return join(scratch, "dist/cx.js");
}

export default async function* schema(scratch: string): AsyncIterable<Figure> {
  const index = await outputOf(cx(["schema", "--compact"]));
  yield {
    name: "`cx schema --compact`",
    value: countTokens(index),
    unit: "tokens",
    atMost: 6000,
    detail: `${index.trimEnd().split("\n").length} commands`,
  };

  const reply = [...replyLines(100)].join("");
  const server = await listen((_, response) => response.end(reply));
  try {
    const whole = cx(["logs", "-o", "json"], { CX_API_KEY: "bench-key", CX_REGION: server.url });
    const small = { ...whole, command: whole.command.with(1, buildSmallTree(scratch)) };
    const times = await race({ whole, small }, 101);
    yield {
      name: "`cx logs`, against a build without the management commands",
      value: times.whole / times.small,
      unit: "×",
      atMost: 1.05,
      detail: `${seconds(times.whole)} against ${seconds(times.small)}`,
    };
  } finally {
    server.close();
  }
}
