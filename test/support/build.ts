import { execFileSync } from "node:child_process";

/** End-to-end tests run the bundle, so it is rebuilt first. */
export default function build() {
  execFileSync(process.execPath, ["scripts/build.mjs"], { stdio: "inherit" });
}
