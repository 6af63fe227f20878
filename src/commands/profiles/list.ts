import { loadProfile, type Profile, profileNames } from "../../config/profile.ts";
import { answerOf, newOutcome } from "../../model/answer.ts";
import { CxError } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import { list } from "../../model/result.ts";
import { tableOf } from "../../output/views/table.ts";
import { defineCommand } from "../command.ts";
import { refuseAccountFlags } from "./profile-name.ts";

const COLUMNS = {
  Name: "name",
  Default: "default",
  Provider: "provider",
  Region: "region",
  Auth: "auth",
  Storage: "credential_storage",
  Label: "label",
};

export const listProfiles = defineCommand({
  path: ["profiles", "list"],
  summary: "List the profiles, without their secrets",
  effect: "read",
  args: {},
  examples: ["cx profiles list"],
  async run(_, context) {
    refuseAccountFlags(context);
    const { defaultProfile } = await context.settings();
    const rows: JsonObject[] = [];
    const outcome = newOutcome();
    for (const name of profileNames(context.env)) {
      try {
        const profile = await loadProfile(name, context.env);
        if (profile) rows.push(describe(profile, name === defaultProfile));
      } catch (error) {
        if (!(error instanceof CxError)) throw error;
        outcome.gaps.push(error);
      }
    }
    if (rows.length + outcome.gaps.length === 0) outcome.hint = "create one with 'cx profiles add'";
    return list(answerOf(rows, outcome), {
      noun: "profiles",
      text: (found, screen) =>
        tableOf(
          found.map((row) => ({ ...row, default: row.default ? "yes" : "" })),
          screen,
          COLUMNS,
        ),
    });
  },
});

function describe({ name, provider, region, auth, storage, file }: Profile, isDefault: boolean): JsonObject {
  return {
    name,
    default: isDefault,
    provider,
    // A hand-written URL may hold a password.
    region: region?.replace(/[^/]*@/, "") ?? null,
    auth,
    credential_storage: auth === "none" ? null : storage,
    label: file.strings("labels")?.join(", ") || (file.string("label") ?? null),
  };
}
