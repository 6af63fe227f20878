import { appendFileSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { countTokens } from "gpt-tokenizer/encoding/o200k_base";
import { groupingAccuracy, PATTERN_SETS } from "../grouping-accuracy.ts";
import { cx, type Figure, measure, outputOf, ROOT, race, SHARED, seconds } from "../harness.ts";
import { investigate } from "../investigation.ts";

const LINES = 1_000_000;
const [LOGS, TRACES] = ["examples/logs.jsonl", "examples/traces.jsonl"];

export default async function* investigation(scratch: string): AsyncIterable<Figure> {
  const sets = PATTERN_SETS.map((name) => join(SHARED, `data/patterns/${name}.jsonl`));
  const scores: number[] = [];
  for (const path of sets)
    scores.push(
      groupingAccuracy(
        JSON.parse(await outputOf(cx(["patterns", "--annotate", "-o", "json", "--file", path]))),
      ),
    );
  yield {
    name: "Grouping accuracy on six Loghub sets",
    value: scores.reduce((sum, score) => sum + score) / scores.length,
    unit: "",
    atLeast: 0.9,
    detail: scores.map((score, index) => `${PATTERN_SETS[index]} ${score.toFixed(3)}`).join(", "),
  };

  yield* mining("Loghub messages", sets, scratch);
  yield* mining("structured logs", [join(ROOT, LOGS)], scratch);
  yield await tokens();
}

async function* mining(kind: string, sources: string[], scratch: string): AsyncIterable<Figure> {
  const lines = sources.flatMap((source) => readFileSync(source, "utf8").trim().split("\n"));
  const path = join(scratch, "million.jsonl");
  for (let written = 0; written < LINES; written += lines.length)
    appendFileSync(path, `${lines.slice(0, LINES - written).join("\n")}\n`);
  const patterns = cx(["patterns", "-o", "json", "--file", path]);
  const times = await race({ patterns, jq: { command: ["jq", "-r", ".message", path] } }, 3);
  yield {
    name: `Mining 1M ${kind}, against \`jq -r .message\``,
    value: times.patterns / times.jq,
    unit: "×",
    atMost: 1,
    detail: `${seconds(times.patterns)} against ${seconds(times.jq)}`,
  };
  yield {
    name: "Its peak memory",
    value: (await measure(patterns, scratch)).megabytes,
    unit: "MB",
    atMost: 500,
  };
  rmSync(path);
}

/** The commands and what they print, against the files that hold the incident. */
async function tokens(): Promise<Figure> {
  let spent = 0;
  const run = async (args: string[]): Promise<string> => {
    const output = await outputOf(cx(args));
    spent += countTokens(`cx ${args.join(" ")}\n${output}`);
    return output;
  };
  const { changes } = await investigate(run, ["--file", LOGS, TRACES]);
  if (!changes.some((message) => message.includes("DB_POOL_SIZE")))
    throw new Error("the chain missed the cause");
  const [logs = 0, spans = 0] = [LOGS, TRACES].map((path) =>
    countTokens(readFileSync(join(ROOT, path), "utf8")),
  );
  return {
    name: "Tokens to find the example incident's cause, against reading its rows",
    value: (100 * spent) / (logs + spans),
    unit: "%",
    atMost: 5,
    detail: `${spent} against ${logs} of logs and ${spans} of spans`,
  };
}
