import { readdirSync } from "node:fs";
import { join } from "node:path";
import { codeOf, reasonOf, UsageError } from "../model/errors.ts";
import { TIERS, type Tier } from "../model/query.ts";
import type { Environment } from "../model/runtime.ts";
import { didYouMean } from "../model/suggestion.ts";
import { configFolder } from "./home.ts";
import { type Preferences, readPreferences } from "./preferences.ts";
import { PROVIDERS, type ProviderName } from "./regions.ts";
import { TomlFile } from "./toml-file.ts";

export interface Profile extends Preferences {
  name: string;
  /** For the keys that only one provider or sign-in method reads. */
  file: TomlFile;
  provider: ProviderName;
  region: string | undefined;
  auth: "api_key" | "oauth";
  storage: "file" | "os_store";
  tier: Tier | undefined;
  allowHttp: boolean;
}

function profilesFolder(env: Environment): string {
  return join(configFolder(env), "profiles");
}

export function profilePath(name: string, env: Environment): string {
  if (/^$|^\.|[/\\\p{Cc}]/u.test(name)) {
    throw new UsageError(`'${name}' cannot be a profile name`, {
      hint: "a name is not empty, has no slashes and does not start with a dot",
    });
  }
  return join(profilesFolder(env), `${name}.toml`);
}

export function profileNames(env: Environment): string[] {
  try {
    const files = readdirSync(profilesFolder(env)).filter((file) => /^[^.].*\.toml$/.test(file));
    return files.map((file) => file.slice(0, -".toml".length)).sort();
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return [];
    throw new UsageError(`cannot read ${profilesFolder(env)}: ${reasonOf(error)}`, { cause: error });
  }
}

/** Undefined when there is no such profile. */
export async function loadProfile(name: string, env: Environment): Promise<Profile | undefined> {
  const file = await TomlFile.read(profilePath(name, env));
  return (
    file && {
      ...readPreferences(file),
      name,
      file,
      provider: file.choice("provider", PROVIDERS) ?? "coralogix",
      region: file.string("region"),
      // The vendor's documentation says `oauth`; its CLI writes `o_auth`.
      auth: file.choice("auth", ["api_key", "oauth"], { o_auth: "oauth" }) ?? "api_key",
      storage: file.choice("credential_storage", ["file", "os_store"]) ?? "file",
      tier: file.choice("default_tier", TIERS, { frequentsearch: "frequent", frequent_search: "frequent" }),
      allowHttp: file.boolean("allow_http") ?? false,
    }
  );
}

export function unknownProfile(name: string, env: Environment): UsageError {
  const names = profileNames(env);
  const hint =
    names.length > 0 ? `the profiles are: ${names.join(", ")}` : "create it with 'cx profiles add'";
  return new UsageError(`no profile named '${name}' in ${profilesFolder(env)}`, {
    hint: didYouMean(name, names) ?? hint,
  });
}
