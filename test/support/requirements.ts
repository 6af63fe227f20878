import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { resolve } from "node:path";

/** A file in the reference folder beside the checkout: contracts, conformance cases and third-party data. */
export function shared(...path: string[]) {
  return resolve(import.meta.dirname, "../../../shared", ...path);
}

/** For `describe.skipIf`. Where `.ci/run` has promised everything, a missing part is a failure instead. */
function lacks(what: string, present: boolean) {
  if (present) return false;
  if (process.env.CX_TEST_REQUIRE_ALL) throw new Error(`these tests need ${what}`);
  process.stderr.write(`skipped: tests that need ${what}\n`);
  return true;
}

export function lacksShared() {
  return lacks("the reference folder ../shared", existsSync(shared("contracts")));
}

export function lacksProgram(...programs: string[]) {
  return programs.some((name) => lacks(name, spawnSync("sh", ["-c", 'command -v "$0"', name]).status === 0));
}

/** Installing cx needs npm's cache or registry, which only `.ci/run` may count on. */
export function lacksPackageCache() {
  return lacks("npm's registry (.ci/run runs them)", process.env.CX_TEST_REQUIRE_ALL !== undefined);
}
