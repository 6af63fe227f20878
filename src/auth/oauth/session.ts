import type { Profile } from "../../config/profile.ts";
import type { HttpClient } from "../../http/client.ts";
import { AuthError, CxError } from "../../model/errors.ts";
import { getKey, tryParseJson } from "../../model/json.ts";
import type { Runtime } from "../../model/runtime.ts";
import { shellQuote } from "../../model/shell.ts";
import { readSecrets, type Secrets } from "../secrets.ts";
import { expiresSoon, type Token } from "../token.ts";

/** Only the browser can renew this sign-in. */
export class SignedOut extends AuthError {
  constructor({ name }: Profile, reason: string) {
    super(`the sign-in of profile '${name}' ${reason}`, {
      hint: `Run cx profiles add ${shellQuote(name)} to re-authenticate.`,
    });
  }
}

/** A usable access token other than `stale`. While the stored one lasts, this takes no lock and sends nothing. */
export async function accessToken(
  profile: Profile,
  stale: Token | undefined,
  runtime: Runtime,
  http: HttpClient,
): Promise<Token> {
  const stored = stale ?? tokenOf(await readSecrets(profile, runtime));
  if (stored && !stale && !expiresSoon(stored, runtime)) return stored;
  try {
    return await (await import("./refresh.ts")).refresh(profile, stored, runtime, http);
  } catch (error) {
    const transient = error instanceof CxError && !(error instanceof AuthError);
    if (!transient || !stored || stale || expiresSoon(stored, runtime, 0)) throw error;
    runtime.debug(`using the token for its last seconds, since it cannot be refreshed: ${error.message}`);
    return stored;
  }
}

export function tokenOf({
  oauth_access_token: value,
  oauth_token_expiry: stored,
}: Secrets): Token | undefined {
  if (!value) return undefined;
  if (stored && /^\d+$/.test(stored)) return { value, expiry: Number(stored) };
  const claims = tryParseJson(Buffer.from(value.split(".")[1] ?? "", "base64url").toString());
  const expiry = getKey(claims, "exp");
  return { value, expiry: typeof expiry === "number" ? expiry : undefined };
}
