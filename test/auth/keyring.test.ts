import { describe, expect, test } from "vitest";
import { Keyring } from "../../src/auth/keyring/keyring.ts";
import type { Keytar } from "../../src/auth/keyring/keytar.ts";
import { vendorVaults } from "../../src/auth/keyring/vendor-items.ts";
import type { Runtime } from "../../src/model/runtime.ts";
import { folder } from "../support/cx.ts";

const TOKENS = ["oauth_refresh_token", "oauth_access_token", "oauth_id_token"] as const;
const CAP = 2560;

/** The Credential Manager as keytar sees it: targets named `service/account`, found by prefix, of limited size. */
function windows(initial: Record<string, string> = {}, profiles: string[] = []) {
  const items = new Map(Object.entries(initial));
  const keytar: Keytar = {
    get: async (service, account) => items.get(`${service}/${account}`),
    async set(service, account, value) {
      expect(value.length).toBeLessThanOrEqual(CAP);
      items.set(`${service}/${account}`, value);
    },
    delete: async (service, account) => void items.delete(`${service}/${account}`),
    find: async (prefix) =>
      [...items].filter(([target]) => target.startsWith(prefix)).map(([, value]) => value),
    close() {},
  };
  const HOME = folder(Object.fromEntries(profiles.map((name) => [`.cx/profiles/${name}.toml`, ""])));
  const runtime = { env: { HOME } } as Partial<Runtime> as Runtime;
  return { items, keyring: new Keyring([keytar, ...vendorVaults(keytar, runtime, "win32")], CAP) };
}

const tokens = (refresh: number, access: number, id: number) => ({
  oauth_refresh_token: "r".repeat(refresh),
  oauth_access_token: "a".repeat(access),
  oauth_id_token: "i".repeat(id),
});
const utf16 = (text: string) => Buffer.from(text, "utf16le").toString();

describe("on Windows", () => {
  test("tokens that outgrow one item move to an item each", async () => {
    const { items, keyring } = windows();
    await keyring.replace("prod", tokens(10, 10, 10));
    expect([...items.keys()]).toEqual(["cx-cli/prod"]);
    const entry = keyring.entry("prod", TOKENS);
    await entry.read();
    await entry.write(tokens(CAP, CAP, CAP + 1));
    expect([...items.keys()]).toEqual(["cx-cli:prod/oauth_refresh_token", "cx-cli:prod/oauth_access_token"]);
    expect(await entry.read()).toEqual({ ...tokens(CAP, CAP, 0), oauth_id_token: undefined });
  });

  test("a token that fits nowhere is refused before anything is written", async () => {
    const { items, keyring } = windows();
    await expect(keyring.replace("prod", tokens(10, CAP + 1, 10))).rejects.toThrow(
      "larger than the 2560 bytes",
    );
    expect(items.size).toBe(0);
  });

  test("the vendor CLI's items are read, but never another profile's", async () => {
    const { keyring } = windows(
      { "api_key.cx-cli:prod2": utf16("key-2"), "old.cx-cli": utf16('{"api_key":"key-0"}') },
      ["prod", "prod2", "old"],
    );
    const keyOf = async (name: string) => (await keyring.entry(name, ["api_key"]).read()).api_key;
    expect([await keyOf("prod2"), await keyOf("old"), await keyOf("prod")]).toEqual([
      "key-2",
      "key-0",
      undefined,
    ]);
  });
});
