import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { probeKeyring } from "../../auth/keyring/keyring.ts";
import { configFolder } from "../../config/home.ts";
import { loadProfile, type Profile, profileNames, profilePath } from "../../config/profile.ts";
import { loadSettings } from "../../config/settings.ts";
import { loadDuckDb } from "../../engine/duckdb.cjs";
import { messageOf, reasonOf } from "../../model/errors.ts";
import { plural } from "../../model/plural.ts";
import { shellQuote } from "../../model/shell.ts";
import type { Context } from "../context.ts";
import { type Finding, failure, ok, warning } from "./finding.ts";

/** The checks that need no network. */
export async function checkMachine(context: Context): Promise<Finding[]> {
  const { findings, profiles } = await checkConfiguration(context);
  const { compat, tempFolder } = await context.settings();
  const compatOff = `off; compat = "coralogix" in config.toml gives the defaults and JSON shapes of Coralogix's CLI`;
  return [
    ...findings,
    ok("compat", compat.source ? `on, by ${compat.source}` : compatOff),
    ...checkPermissions(context, profiles),
    await checkKeyring(context, profiles),
    checkTempFolder(tempFolder),
    await checkEngine(),
  ];
}

async function checkConfiguration({ env }: Context): Promise<{ findings: Finding[]; profiles: Profile[] }> {
  const findings: Finding[] = [];
  const orReportFailure = <T>(read: () => Promise<T>): Promise<T | undefined> =>
    read().catch((error: unknown) => void findings.push(failure("config", error, "correct that file")));
  const settings = await orReportFailure(() => loadSettings(env));
  const names = (await orReportFailure(async () => profileNames(env))) ?? [];
  const profiles: Profile[] = [];
  for (const name of names) {
    const profile = await orReportFailure(() => loadProfile(name, env));
    if (profile) profiles.push(profile);
  }
  const chosen = settings?.file.string("default_profile") ?? "default";
  if (chosen !== "default" && !names.includes(chosen)) {
    findings.push(
      warning(
        "config",
        `the default profile '${chosen}' does not exist`,
        "run 'cx profiles set-default NAME'",
      ),
    );
  }
  if (findings.length === 0)
    findings.push(ok("config", `${plural(names.length, "profile")} in ${configFolder(env)}`));
  return { findings, profiles };
}

function checkPermissions({ env }: Context, profiles: Profile[]): Finding[] {
  // Windows has access lists instead of these bits.
  if (process.platform === "win32") return [];
  const open = (path: string, bits: number): boolean =>
    ((statSync(path, { throwIfNoEntry: false })?.mode ?? 0) & bits) !== 0;
  const files = profiles.map(({ name }) => profilePath(name, env));
  const folders = new Set([configFolder(env), ...files.map((file) => dirname(file))]);
  const findings = [
    ...files
      .filter((file, index) => open(file, profiles[index]?.storage === "file" ? 0o066 : 0o022))
      .map((file) =>
        warning("permissions", `other users can read or change ${file}`, `chmod 600 ${shellQuote(file)}`),
      ),
    ...[...folders]
      .filter((folder) => existsSync(folder) && open(folder, 0o022))
      .map((folder) =>
        warning("permissions", `other users can write to ${folder}`, `chmod 700 ${shellQuote(folder)}`),
      ),
  ];
  return findings.length > 0 ? findings : [ok("permissions", "no profile is open to other users")];
}

async function checkKeyring(context: Context, profiles: Profile[]): Promise<Finding> {
  // Probing may raise an unlock dialog, which is not worth it for a keyring that nothing uses.
  if (!profiles.some(({ storage }) => storage === "os_store")) return ok("keyring", "no profile uses it");
  try {
    await probeKeyring(context);
    return ok("keyring", "it stores secrets");
  } catch (error) {
    return failure("keyring", error, "unlock it, or use 'cx profiles add --storage file'");
  }
}

function checkTempFolder(folder: string): Finding {
  let nearest = folder;
  while (!existsSync(nearest) && nearest !== dirname(nearest)) nearest = dirname(nearest);
  try {
    accessSync(`${nearest}/`, constants.W_OK | constants.X_OK);
    return ok("temp folder", `${folder} is writable`);
  } catch (error) {
    const detail = `large results cannot be written to ${folder}: ${reasonOf(error)}`;
    return warning("temp folder", detail, "set temp_dir in config.toml, or TMPDIR, to a writable folder");
  }
}

async function checkEngine(): Promise<Finding> {
  try {
    const { version } = loadDuckDb();
    return ok("local engine", `DuckDB ${version()} on Node ${process.version}`);
  } catch (error) {
    const detail = `DuckDB does not load, so --file cannot run queries: ${messageOf(error).split("\n", 1)[0]}`;
    return warning("local engine", detail, "reinstall cx with its optional dependencies");
  }
}
