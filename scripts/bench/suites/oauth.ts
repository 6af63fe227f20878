import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startKeyring } from "../../keyring-session.ts";
import { replyLines } from "../coralogix-reply.ts";
import { cx, type Figure, type Job, listen, outputOf, race, seconds } from "../harness.ts";

/** About the size of a signed JWT. */
const TOKEN = "t".repeat(1200);
const STORE = 'require("@github/keytar").setPassword("cx-cli", ...process.argv.slice(1))';

export default async function* oauth(scratch: string): AsyncIterable<Figure> {
  const keyring = await startKeyring(scratch);
  const reply = [...replyLines(100)].join("");
  let signInRequests = 0;
  const server = await listen(({ url }, response) => {
    if (url?.startsWith("/oauth")) signInRequests++;
    response.end(reply);
  });
  const env = { HOME: scratch, ...keyring.env };
  mkdirSync(join(scratch, ".cx/profiles"), { recursive: true });

  async function queryWith(name: string, keys: string, secrets?: Record<string, string>): Promise<Job> {
    const head = `region = "${server.url}"\ncredential_storage = "${secrets ? "os_store" : "file"}"`;
    writeFileSync(join(scratch, `.cx/profiles/${name}.toml`), `${head}\n${keys}\n`);
    if (secrets)
      await outputOf({ command: [process.execPath, "-e", STORE, name, JSON.stringify(secrets)], env });
    return cx(["logs", "-p", name], env);
  }

  try {
    const expiry = Math.floor(Date.now() / 1000) + 3600;
    const auth = 'auth = "oauth"\noauth_client_id = "bench"';
    const tokens = `access_token = "${TOKEN}"\nrefresh_token = "${TOKEN}"\nid_token = "${TOKEN}"\nexpiry = ${expiry}`;
    const times = await race(
      {
        fileKey: await queryWith("a", 'api_key = "bench-key"'),
        fileToken: await queryWith("b", `${auth}\n[oauth_tokens]\n${tokens}`),
        keyringKey: await queryWith("c", "", { api_key: "bench-key" }),
        keyringToken: await queryWith("d", auth, {
          oauth_access_token: TOKEN,
          oauth_refresh_token: TOKEN,
          oauth_id_token: TOKEN,
          oauth_token_expiry: String(expiry),
        }),
      },
      31,
    );
    const ratio = (name: string, time: number, peer: number, atMost?: number): Figure => ({
      name,
      value: time / peer,
      unit: "×",
      atMost,
      detail: `${seconds(time)} against ${seconds(peer)}`,
    });
    yield ratio(
      "A valid OAuth token against an API key, both in the file",
      times.fileToken,
      times.fileKey,
      1.15,
    );
    yield ratio("The same, both in the keyring", times.keyringToken, times.keyringKey, 1.15);
    yield ratio("A token in the keyring against a key in the file", times.keyringToken, times.fileKey);
    yield { name: "Discovery and token requests", value: signInRequests, unit: "requests", atMost: 0 };
  } finally {
    server.close();
    await keyring.stop();
  }
}
