import { answerOf, newOutcome } from "../../model/answer.ts";
import { CxError } from "../../model/errors.ts";
import { plural } from "../../model/plural.ts";
import { list, type Screen } from "../../model/result.ts";
import { printable } from "../../output/printable.ts";
import { defineCommand } from "../command.ts";
import { checkAccounts } from "./account.ts";
import type { Finding } from "./finding.ts";
import { checkMachine } from "./machine.ts";

export const doctor = defineCommand({
  path: ["doctor"],
  summary: "Check the configuration, network and credential",
  description:
    "Each finding comes with a fix. It exits 1 if any is an error; warnings leave the exit code at 0.",
  effect: "read",
  survivesBrokenConfig: true,
  args: {},
  examples: ["cx doctor", "cx doctor -p prod -p staging -o json"],
  async run(_, context) {
    const machine = await checkMachine(context);
    const accounts = await checkAccounts(context);
    const findings = [
      ...machine,
      ...accounts.filter(({ detail }) => !machine.some((said) => said.detail === detail)),
    ];
    const errors = findings.filter(({ status }) => status === "error").length;
    const verdict = errors > 0 ? new CxError(`${plural(errors, "check")} failed`) : undefined;
    return list(answerOf(findings, newOutcome({ verdict })), { text: checklist });
  },
});

const STYLES = { ok: "green", warning: "yellow", error: "red" } as const;

function* checklist(findings: Finding[], { paint }: Screen): Iterable<string> {
  const width = Math.max(...findings.map(({ check }) => check.length));
  for (const { check, status, detail, fix } of findings) {
    yield `${paint(STYLES[status], status.padEnd(7))}  ${printable(check).padEnd(width)}  ${printable(detail)}`;
    if (fix) yield `${" ".repeat(width + 11)}${paint("dim", "fix:")} ${printable(fix)}`;
  }
}
