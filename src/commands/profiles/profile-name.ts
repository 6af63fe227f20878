import { loadProfile, type Profile, unknownProfile } from "../../config/profile.ts";
import { UsageError } from "../../model/errors.ts";
import type { Context } from "../context.ts";

export const NAME_ARGUMENT = {
  type: "string",
  positional: true,
  required: true,
  complete: "profile",
  help: "The profile",
} as const;

export async function existingProfile(name: string, context: Context): Promise<Profile> {
  const profile = await loadProfile(name, context.env);
  if (!profile) throw unknownProfile(name, context.env);
  return profile;
}

/** These commands work on stored profiles, so a flag that selects or overrides an account would be ignored. */
export function refuseAccountFlags({ globals }: Context): void {
  const { profile, apiKey, region, provider } = globals;
  const given = { "--profile": profile[0], "--api-key": apiKey, "--region": region, "--provider": provider };
  const [flag] = Object.entries(given).find(([, value]) => value !== undefined) ?? [];
  if (flag) {
    throw new UsageError(`${flag} does not apply to this command`, {
      hint: "name a profile as an argument; 'cx profiles add' changes one",
    });
  }
}
