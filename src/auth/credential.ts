import type { Target } from "../config/target.ts";
import type { HttpClient } from "../http/client.ts";
import type { Headers } from "../http/message.ts";
import { AuthError } from "../model/errors.ts";
import type { Runtime } from "../model/runtime.ts";

export interface Credential {
  method: "api_key" | "oauth" | "bearer" | "basic" | "none";
  /** Where it came from, in words for an error: `CX_API_KEY`, or a profile and its file. */
  source: string;
  /** Its headers with placeholders, so that `--dry-run` needs no keyring and no token exchange. */
  masked: Headers;
  headers(): Promise<Headers>;
  /** Replaces a token that the service has just refused. Absent when there is nothing to renew. */
  renew?(): Promise<void>;
}

export function credentialFor(target: Target, runtime: Runtime, _http: HttpClient): Credential {
  const { provider, profile, env } = target;
  const key = target.key?.value ?? profile?.file.string("api_key");
  const source = target.key?.source ?? `profile '${profile?.name}' (${profile?.file.path})`;
  if (!key && provider === "prometheus")
    return { method: "none", source: "none", masked: {}, headers: async () => ({}) };
  if (!key)
    throw new AuthError(`no API key for ${provider}`, { hint: "run 'cx profiles add', or set CX_API_KEY" });
  runtime.conceal(key);
  if (provider === "datadog") {
    const appKey = env.DD_APP_KEY ?? profile?.file.string("app_key") ?? "";
    runtime.conceal(appKey);
    const headers = { "DD-API-KEY": key, "DD-APPLICATION-KEY": appKey };
    return { method: "api_key", source, masked: headers, headers: async () => headers };
  }
  const headers = { Authorization: `Bearer ${key}` };
  return { method: "api_key", source, masked: headers, headers: async () => headers };
}
