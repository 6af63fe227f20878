import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";

// `npm install -g <git url>` runs this in a clone without the development packages that the build needs.
if (!existsSync("node_modules/esbuild") && process.env.npm_execpath) {
  const install = ["ci", "--global=false", "--include=dev", "--ignore-scripts", "--prefix", "."];
  execFileSync(process.execPath, [process.env.npm_execpath, ...install], { stdio: ["ignore", 2, 2] });
}
await import("./build.mjs");
