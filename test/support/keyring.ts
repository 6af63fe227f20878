import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { onTestFinished } from "vitest";
import { startKeyring } from "../../scripts/keyring-session.ts";
import { folder, NODE, ROOT } from "./cx.ts";
import { lacksProgram } from "./requirements.ts";

export function lacksKeyring() {
  return lacksProgram("dbus-run-session", "dbus-send", "gnome-keyring-daemon");
}

/** A real keyring, for as long as the current test. */
export async function keyring() {
  const { pid, env, stop } = await startKeyring(folder());
  onTestFinished(async () => void (await stop()));
  const run = async (program: string, args: string[], input?: string) => {
    const running = promisify(execFile)(program, args, {
      cwd: ROOT,
      env: { PATH: process.env.PATH, ...env },
    });
    running.child.stdin?.on("error", () => {}).end(input);
    return (await running).stdout;
  };
  const keytar = async (method: string, ...args: string[]) => {
    const call = `require("@github/keytar").${method}(...process.argv.slice(1)).then((v) => console.log(JSON.stringify(v ?? null)))`;
    return JSON.parse(await run(NODE, ["-e", call, ...args]));
  };
  return {
    env,
    run,
    set: (service: string, account: string, value: string) => keytar("setPassword", service, account, value),
    /** Every item of a service, by account. */
    async items(service: string): Promise<Record<string, string>> {
      const found: { account: string; password: string }[] = await keytar("findCredentials", service);
      return Object.fromEntries(found.map(({ account, password }) => [account, password]));
    },
    lock: () =>
      run("dbus-send", [
        ...["--session", "--print-reply", "--dest=org.freedesktop.secrets", "/org/freedesktop/secrets"],
        ...["org.freedesktop.Secret.Service.Lock", "array:objpath:/org/freedesktop/secrets/collection/login"],
      ]),
    /** It stops answering, as when nobody attends to its unlock dialog. */
    freeze: () => process.kill(pid, "SIGSTOP"),
  };
}
