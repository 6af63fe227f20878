import { execFileSync } from "node:child_process";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { folder, ROOT } from "./support/cx.ts";
import { lacksPackageCache } from "./support/requirements.ts";

// npm passes its own settings down to scripts, and they would make the inner installs part of this project.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(?:package|lifecycle|config_(?:local_)?prefix)/.test(name),
  ),
);
const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, env, encoding: "utf8", stdio: "pipe" });

describe.skipIf(lacksPackageCache())("installed outside the checkout", { timeout: 600_000 }, () => {
  const sources = {};

  beforeAll(() => {
    const clone = folder();
    for (const file of run(ROOT, "git", "ls-files", "-co", "--exclude-standard").trim().split("\n")) {
      if (existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(clone, file));
    }
    run(clone, "git", "init", "-q");
    run(clone, "git", "add", ".");
    run(clone, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", "test");
    sources["a git URL"] = `git+file://${clone}`;
    sources["a packed tarball"] = join(
      clone,
      run(clone, "npm", "pack", "--silent").trim().split("\n").at(-1),
    );
  }, 600_000);

  test.each(
    ["a packed tarball", "a git URL"].flatMap((source) => [
      [source, "locally"],
      [source, "globally"],
    ]),
  )("from %s, %s, it queries a file", (source, how) => {
    const place = folder({ "package.json": "{}", "app.log": '{"n":1}\n{"n":2}\n' });
    const global = how === "globally";
    run(
      place,
      "npm",
      "install",
      "--prefer-offline",
      ...(global ? ["-g", "--prefix", place] : []),
      sources[source],
    );
    const cx = join(place, global ? "bin/cx" : "node_modules/.bin/cx");
    expect(run(place, cx, "logs", "aggregate sum(n)", "--file", "app.log", "--jq", ".[0]._sum")).toBe("3\n");
  });
});
