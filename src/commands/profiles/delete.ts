import { KeyringError } from "../../auth/keyring/vault.ts";
import { loadProfile, profileNames, unknownProfile } from "../../config/profile.ts";
import { change, defineCommand } from "../command.ts";
import { NAME_ARGUMENT, refuseAccountFlags } from "./profile-name.ts";
import { completionReminder, report } from "./report.ts";

export const remove = defineCommand({
  path: ["profiles", "delete"],
  summary: "Delete a profile and its stored secrets",
  effect: "local",
  args: {
    name: NAME_ARGUMENT,
    force: { type: "boolean", short: "f", help: "Do not ask first" },
    keepSecrets: { type: "boolean", help: "Leave the OS keyring alone, as when it cannot be reached" },
  },
  examples: ["cx profiles delete staging --force"],
  async run({ name, force, keepSecrets }, context) {
    refuseAccountFlags(context);
    if (!profileNames(context.env).includes(name)) throw unknownProfile(name, context.env);
    // A broken profile can be deleted too, though it does not tell where its secrets are.
    const profile = await loadProfile(name, context.env).catch(() => undefined);
    const secrets = keepSecrets || profile?.storage === "file" ? "keep" : profile ? "erase" : "try";
    const wasDefault = (await context.settings()).defaultProfile === name;
    const reminder = await completionReminder(context);
    return change({
      action: `delete profile '${name}'`,
      local: true,
      confirm: !force,
      async apply() {
        const { deleteProfile } = await import("../../auth/profile-store.ts");
        const warnings = await deleteProfile(name, secrets, context).catch((error: unknown) => {
          if (error instanceof KeyringError)
            error.hint = "unlock or start it, or pass --keep-secrets to delete only the file";
          throw error;
        });
        const orphaned = wasDefault && profileNames(context.env).length > 0;
        const advice = orphaned
          ? "It was the default; choose another with 'cx profiles set-default'."
          : undefined;
        return report(
          { profile: name, deleted: true },
          { lines: [`Profile '${name}' deleted.`], notes: [advice, reminder], warnings },
        );
      },
    });
  },
});
