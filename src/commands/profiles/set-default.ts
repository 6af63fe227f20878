import type { Changes } from "../../config/toml-edit.ts";
import { change, defineCommand } from "../command.ts";
import type { Context } from "../context.ts";
import { existingProfile, NAME_ARGUMENT, refuseAccountFlags } from "./profile-name.ts";
import { report } from "./report.ts";

export const setDefault = defineCommand({
  path: ["profiles", "set-default"],
  summary: "Choose the profile that is used without -p",
  effect: "local",
  args: { name: NAME_ARGUMENT },
  examples: ["cx profiles set-default prod"],
  async run({ name }, context) {
    refuseAccountFlags(context);
    await existingProfile(name, context);
    const { CX_PROFILE: chosen } = context.env;
    return change({
      action: `make '${name}' the default profile`,
      local: true,
      async apply() {
        await changeSettings({ default_profile: name }, context);
        return report(
          { default_profile: name },
          {
            lines: [`The default profile is now '${name}'.`],
            warnings:
              chosen && chosen !== name ? [`CX_PROFILE is set, so '${chosen}' is still used here`] : [],
          },
        );
      },
    });
  },
});

export async function changeSettings(changes: Changes, context: Context): Promise<void> {
  const { update } = await import("../../config/toml-edit.ts");
  await update((await context.settings()).file.path, context, () => changes);
}
