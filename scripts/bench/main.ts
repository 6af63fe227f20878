import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import type { Figure, Suite } from "./harness.ts";

const suites = readdirSync(join(import.meta.dirname, "suites")).map((file) => file.replace(/\.ts$/, ""));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : suites;

function row({ name, value, unit, atMost, atLeast, detail = "" }: Figure): string {
  const target = [atLeast !== undefined && `≥ ${atLeast}`, atMost !== undefined && `≤ ${atMost}`]
    .filter(Boolean)
    .join(", ");
  const met = value <= (atMost ?? value) && value >= (atLeast ?? value);
  if (!met) process.exitCode = 1;
  const shown = Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3));
  return `| ${name} | ${shown} ${unit} | ${target}${met ? "" : " **missed**"} | ${detail} |`;
}

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`);
for (const name of chosen) {
  if (!suites.includes(name)) throw new Error(`no suite named '${name}'; there are ${suites.join(", ")}`);
  const suite: Suite = (await import(`./suites/${name}.ts`)).default;
  const scratch = mkdtempSync(join(tmpdir(), "cx-bench-"));
  console.log(`\n### ${name}\n\n| Measure | Result | Target | Detail |\n|---|---|---|---|`);
  try {
    for await (const figure of suite(scratch)) console.log(row(figure));
  } catch (error) {
    console.error(error);
    process.exitCode = 1;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
