import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

const SESSION = `
printf secret | gnome-keyring-daemon --foreground --unlock --components=secrets >/dev/null &
until dbus-send --session --print-reply --dest=org.freedesktop.DBus / \\
  org.freedesktop.DBus.NameHasOwner string:org.freedesktop.secrets | grep -q true; do sleep 0.05; done
echo "$! $DBUS_SESSION_BUS_ADDRESS"
cat
kill -KILL $!`;

export interface KeyringSession {
  /** The daemon's process id. */
  pid: number;
  /** The variables that lead a program to it. */
  env: Record<string, string>;
  stop(): Promise<unknown>;
}

/** An unlocked GNOME Keyring on a bus of its own, which keeps its files in this folder. For tests and benchmarks. */
export async function startKeyring(folder: string): Promise<KeyringSession> {
  const session = spawn("dbus-run-session", ["--", "sh", "-c", SESSION], {
    env: { PATH: process.env.PATH, HOME: folder, XDG_RUNTIME_DIR: folder },
    stdio: ["pipe", "pipe", "ignore"],
  });
  const ended = once(session, "exit");
  const [line] = await Promise.race([once(createInterface({ input: session.stdout }), "line"), ended]);
  if (typeof line !== "string") throw new Error("the keyring's session did not start");
  const [pid, address = ""] = line.split(" ");
  return {
    pid: Number(pid),
    env: { DBUS_SESSION_BUS_ADDRESS: address },
    stop() {
      session.stdin.end();
      return ended;
    },
  };
}
