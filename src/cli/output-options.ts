import type { Context } from "../commands/context.ts";
import { UsageError } from "../model/errors.ts";
import type { OutputFormat } from "../model/output-format.ts";
import type { OutputOptions } from "../output/options.ts";
import type { Terminal } from "../output/terminal.ts";
import type { Audience } from "./audience.ts";

/** `-o`, else JSON for a flag that shapes JSON, else the first profile's, `config.toml`'s, or the audience's. */
export async function chooseFormat(context: Context, { agentMode }: Audience): Promise<OutputFormat> {
  const { output, jq, envelope } = context.globals;
  const refuse = (flag: string, formats: OutputFormat[]): void => {
    if (output && !formats.includes(output)) {
      throw new UsageError(`${flag} does not apply to -o ${output}`, {
        hint: `use it with -o ${formats.join(" or -o ")}`,
      });
    }
  };
  if (jq !== undefined) refuse("--jq", ["json", "ndjson"]);
  if (envelope) refuse("--envelope", ["json", "agents"]);
  if (output) return output;
  if (jq !== undefined || envelope) return "json";
  // A command that needs the profile reports its fault. One that repairs it, or lists it, must still run.
  const [profile] = await context.profiles().catch(() => []);
  return profile?.format ?? (await context.settings()).format ?? (agentMode ? "agents" : "text");
}

/** Settled before the command runs, so that a mistake in them costs no request. */
export async function outputOptions(context: Context, terminal: Terminal): Promise<OutputOptions> {
  const { jq, envelope } = context.globals;
  const [format, settings] = await Promise.all([context.format(), context.settings()]);
  return {
    format,
    envelope,
    jq: jq === undefined ? undefined : await (await import("../output/jq.ts")).compileJq(jq),
    redact: await context.redactor(),
    mask: (text) => terminal.maskData(text),
    maxOutputSize: settings.maxOutputSize,
    tempFolder: settings.tempFolder,
  };
}
