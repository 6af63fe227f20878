import { UsageError } from "../model/errors.ts";
import type { Context } from "./context.ts";

/** For a command that prints text in a format of its own, which no output flag can reshape. */
export function refuseOutputFlags({ globals }: Context, ownFormat: string): void {
  const { output = "text", jq, envelope } = globals;
  const flag =
    (jq !== undefined && "--jq") || (envelope && "--envelope") || (output !== "text" && `-o ${output}`);
  if (flag) throw new UsageError(`${flag} does not apply: the output is ${ownFormat}`);
}
