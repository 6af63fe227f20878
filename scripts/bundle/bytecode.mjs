import { execFile } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { nameInBytecode, saveBytecode } from "./save-bytecode.cjs";

/**
 * Saves the bytecode of all of a chunk's functions.
 * @param {import("./chunks.mjs").Chunk} chunk
 * @returns {void}
 */
export function compileWhole({ name, code }) {
  setFlagsFromString("--no-lazy");
  const script = new Script(code, { filename: nameInBytecode(name) });
  // V8 stamps the bytecode with its flags, and takes it back only under the same ones.
  setFlagsFromString("--lazy");
  saveBytecode(`dist/chunks/${name}`, script);
}

const COMMANDS = [
  ["logs"],
  ["logs", "filter $d.status == 500", "--level", "error", "--start", "now-1h", "-o", "json"],
  ["logs", "-o", "agents"],
  ["logs", "--file", "small.log"],
  ["logs", "filter status >= 500 | orderby status", "--file", "small.log"],
  ["logs", "countby $l.subsystemname", "--level", "error", "--file", "large.log"],
];

/**
 * A command runs about a third of a pack's functions, and loading bytecode takes time in proportion to its size. So the
 * build runs some everyday commands, and each adds the functions that it called to the packs' bytecode. Any other
 * function is compiled when it is first called, so a command that fails here costs only speed.
 * @returns {Promise<void>}
 */
export async function warmUp() {
  const folder = mkdtempSync(join(tmpdir(), "cx-build-"));
  const server = createServer((_, response) => response.end(queryReply()));
  try {
    await once(server.listen(0, "127.0.0.1"), "listening");
    const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
    const env = { CX_HOME: folder, CX_API_KEY: "warm-up", CX_REGION: `http://127.0.0.1:${port}` };
    const lines = LOGS.map((log) => `${JSON.stringify(log)}\n`).join("");
    writeFileSync(join(folder, "small.log"), lines);
    writeFileSync(join(folder, "large.log"), lines.repeat(1500));
    const cx = ["--require", resolve(import.meta.dirname, "record-bytecode.cjs"), resolve("dist/cx.js")];
    for (const words of COMMANDS)
      await promisify(execFile)(process.execPath, [...cx, ...words], { cwd: folder, env });
  } catch (error) {
    console.warn(`cx will start more slowly, because a trial command failed: ${error}`);
  } finally {
    server.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

const LOGS = Array.from({ length: 20 }, (_, index) => ({
  timestamp: `2026-01-01T10:00:${10 + index}.000Z`,
  level: index % 4 === 0 ? "error" : "info",
  service: index % 2 === 0 ? "web" : "billing",
  message: `request ${index} ended`,
  status: index % 4 === 0 ? 500 : 200,
  http: { method: "GET" },
}));

/** @returns {string} */
function queryReply() {
  const results = LOGS.map((log) => ({
    metadata: [
      { key: "timestamp", value: log.timestamp },
      { key: "severity", value: "3" },
    ],
    labels: [{ key: "subsystemname", value: log.service }],
    userData: JSON.stringify(log),
  }));
  const lines = [
    { queryId: { queryId: "warm-up" } },
    { result: { results } },
    { statistics: { status: "COMPLETED" } },
  ];
  return lines.map((line) => `${JSON.stringify(line)}\n`).join("");
}
