import { unlinkSync } from "node:fs";
import { newOutcome } from "../model/answer.ts";
import { CxError, codeOf, reasonOf } from "../model/errors.ts";
import { plural } from "../model/plural.ts";
import { document } from "../model/result.ts";
import { toMillis } from "../model/time.ts";
import { printable } from "../output/printable.ts";
import { SPILL_MINUTES, staleSpills } from "../output/spill.ts";
import { change, defineCommand } from "./command.ts";

export const cleanup = defineCommand({
  path: ["cleanup"],
  summary: `Delete your spill files that are older than ${SPILL_MINUTES} minutes`,
  effect: "local",
  args: {},
  examples: ["cx cleanup"],
  async run(_, context) {
    const { tempFolder } = await context.settings();
    const paths = staleSpills(tempFolder, toMillis(context.now()));
    return change({
      action: `delete ${plural(paths.length, "spill file")} in ${tempFolder}`,
      local: true,
      async apply() {
        const gaps = paths.flatMap((path) => remove(path) ?? []);
        return document(
          { removed: paths.length - gaps.length, folder: tempFolder },
          {
            outcome: newOutcome({ gaps }),
            text: ({ removed, folder }) => [`Removed ${plural(removed, "file")} from ${printable(folder)}.`],
          },
        );
      },
    });
  },
});

function remove(path: string): CxError | undefined {
  try {
    unlinkSync(path);
  } catch (error) {
    if (codeOf(error) !== "ENOENT") return new CxError(`cannot delete ${path}: ${reasonOf(error)}`);
  }
  return undefined;
}
