import { execFileSync } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, readdirSync, realpathSync, renameSync, unlinkSync } from "node:fs";
import { join } from "node:path";

// `npm install -g <git url>` prepares a temporary clone with a second `npm install`, which inherits the -g. So the
// clone lacks its development packages, and takes the place of the folder that the first install is filling.
const { npm_config_global_prefix: prefix, npm_config_global: global, npm_execpath: npm } = process.env;
if (global === "true" && prefix && process.env._PACOTE_NO_PREPARE_) restoreInstallFolder(prefix);
if (npm && !existsSync("node_modules/esbuild")) {
  const install = ["ci", "--global=false", "--include=dev", "--ignore-scripts", "--prefix", "."];
  execFileSync(process.execPath, [npm, ...install], { stdio: ["ignore", 2, 2] });
}
await import("./build.mjs");

/**
 * Swaps npm's link to this clone, which is about to be deleted, for the folder that npm set aside.
 * @param {string} prefix
 * @returns {void}
 */
function restoreInstallFolder(prefix) {
  const modules = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules");
  const home = join(modules, "cx-observe");
  if (
    !lstatSync(home, { throwIfNoEntry: false })?.isSymbolicLink() ||
    realpathSync(home) !== realpathSync(".")
  )
    return;
  const setAside = readdirSync(modules).find((name) => name.startsWith(".cx-observe-"));
  unlinkSync(home);
  if (setAside) renameSync(join(modules, setAside), home);
  else mkdirSync(home);
}
