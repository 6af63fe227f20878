import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable, Writable } from "node:stream";
import { run } from "../../../src/cli/run.ts";
import { fromMillis } from "../../../src/model/time.ts";
import { KEY } from "../../support/coralogix.ts";
import { folder, type RunOptions } from "../../support/cx.ts";

export const NOW = "2026-04-07T12:00:00Z";

/** The whole command line in this process, because starting one for each of some 250 commands takes minutes. */
export async function cx(words: string | string[], { env, stdin = "" }: RunOptions = {}) {
  const seen = { stdout: "", stderr: "" };
  const sink = (name: keyof typeof seen) =>
    new Writable({
      write(chunk, _, done) {
        seen[name] += chunk;
        done();
      },
    });
  const code = await run(typeof words === "string" ? words.split(" ") : words, {
    env: { HOME: join(tmpdir(), "cx-test-no-home"), ...env },
    stdin: () => Readable.from([Buffer.from(stdin)]),
    stdout: sink("stdout"),
    stderr: sink("stderr"),
    now: () => fromMillis(Date.parse(NOW)),
    signal: new AbortController().signal,
    onExit: () => {},
  });
  return Object.defineProperty({ code, ...seen }, "json", {
    get: () => JSON.parse(seen.stdout),
  }) as typeof seen & {
    code: number;
    json: ReturnType<typeof JSON.parse>;
  };
}

/** The variables for a home with a profile for each of these servers. */
export function homeWith(urls: Record<string, string>, config = "") {
  const profiles = Object.entries(urls).map(([name, url]) => [
    `.cx/profiles/${name}.toml`,
    `api_key = "${KEY}"\nregion = "${url}"\n`,
  ]);
  return { HOME: folder({ ".cx/config.toml": config, ...Object.fromEntries(profiles) }) };
}
