import { devNull } from "node:os";
import type { Globals } from "../commands/arguments.ts";
import type { Command } from "../commands/command.ts";
import type { Context, Prompts } from "../commands/context.ts";
import { loadSettings } from "../config/settings.ts";
import { resolveTargets, SECRET_VARIABLES, selectProfiles, type Target } from "../config/target.ts";
import { UsageError } from "../model/errors.ts";
import type { Redactor } from "../output/redaction.ts";
import type { Terminal } from "../output/terminal.ts";
import { type Capability, loaderOf, type Member } from "../providers/capability.ts";
import type { Service } from "../providers/service.ts";
import type { Audience } from "./audience.ts";
import { chooseFormat } from "./output-options.ts";
import type { System } from "./system.ts";
import { VERSION } from "./version.ts";

export interface Invocation {
  command: Command;
  globals: Globals;
  /** The value of `--redact`; undefined for a command that has no such flag. */
  redact: boolean | undefined;
  audience: Audience;
}

const DEFAULT_TIMEOUT_SECONDS = 300;

export function createContext(
  { command, globals, redact, audience }: Invocation,
  system: System,
  terminal: Terminal,
): Context {
  const { env } = system;
  const context: Context = {
    env,
    globals,
    stdin: system.stdin,
    now: system.now,
    signal: system.signal,
    uninterrupted: system.uninterrupted,
    onExit: system.onExit,
    debug: (message) => void (globals.debug && terminal.say("debug", message)),
    progress: (message) => terminal.progress(message),
    notice: (message) => terminal.say(undefined, message),
    conceal: (secret) => terminal.conceal(secret),
    attended: audience.canPrompt,
    get prompts() {
      return audience.canPrompt() ? lazyPrompts(system, terminal) : undefined;
    },
    settings: once(() =>
      loadSettings(env).catch((error: unknown) => {
        if (!command.survivesBrokenConfig) throw error;
        return loadSettings({ CX_HOME: devNull });
      }),
    ),
    profiles: once(async () => selectProfiles(globals, await context.settings(), env)),
    targets: once(async () => {
      const targets = resolveTargets(globals, await context.profiles(), env);
      const unused =
        targets.length > 1 ? [...SECRET_VARIABLES, "CX_REGION", "DD_SITE"].filter((name) => env[name]) : [];
      if (unused.length > 0)
        terminal.say("note", `several profiles each use their own account, not ${unused.join(" and ")}`);
      return targets;
    }),
    format: once(() => chooseFormat(context, audience)),
    redactor: once(async () => (redact === undefined ? undefined : redactorFor(redact, context))),
    http: once(async () => {
      const { HttpClient } = await import("../http/client.ts");
      const userAgent = `cx-observe/${VERSION} (${audience.agentName ?? "direct"})`;
      return new HttpClient(
        { timeoutSeconds: timeoutOf(context), dryRun: globals.dryRun, userAgent },
        context,
      );
    }),
    async connect(target: Target): Promise<Service> {
      const { Service } = await import("../providers/service.ts");
      return new Service(target, context, await context.http());
    },
    async providers<T>(capability: Capability<T>): Promise<Member<T>[]> {
      const targets = await context.targets();
      const member = async (target: Target): Promise<Member<T>> => ({
        profile: targets.length > 1 ? target.profile?.name : undefined,
        provider: await loaderOf(capability, target.provider)(await context.connect(target)),
      });
      return Promise.all(targets.map(member));
    },
    async provider<T>(capability: Capability<T>): Promise<T> {
      const [first, second] = await context.providers(capability);
      if (!first || second) throw new UsageError("this command works on one profile at a time");
      return first.provider;
    },
  };
  return context;
}

function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => (made ??= make());
}

function timeoutOf({ globals, env }: Context): number {
  const seconds = globals.httpTimeout ?? Number(env.CX_HTTP_TIMEOUT || DEFAULT_TIMEOUT_SECONDS);
  if (seconds > 0 && seconds <= 86_400) return seconds;
  throw new UsageError(
    `CX_HTTP_TIMEOUT must be a number of seconds, up to 86,400; got '${env.CX_HTTP_TIMEOUT}'`,
  );
}

async function redactorFor(asked: boolean, context: Context): Promise<Redactor | undefined> {
  const settings = await context.settings();
  const layers = [settings, ...(await context.profiles())];
  if (!asked && !layers.some(({ redact }) => redact)) return undefined;
  const { createRedactor } = await import("../output/redaction.ts");
  return createRedactor({
    keys: layers.flatMap(({ redactKeys }) => redactKeys),
    patterns: layers.flatMap(({ redactPatterns }) => redactPatterns),
    salt: context.env.CX_REDACT_SALT ?? settings.file.string("redact_salt") ?? "",
  });
}

function lazyPrompts(system: System, terminal: Terminal): Prompts {
  const load = async (): Promise<Prompts> => {
    terminal.stopProgress();
    return (await import("./prompts.ts")).terminalPrompts(system);
  };
  return {
    confirm: async (...question) => (await load()).confirm(...question),
    select: async (...question) => (await load()).select(...question),
    text: async (...question) => (await load()).text(...question),
    secret: async (...question) => (await load()).secret(...question),
  };
}
