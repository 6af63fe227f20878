import type { ProviderName } from "./regions.ts";

export const ALL_AUTH_METHODS = ["oauth", "api_key", "bearer", "basic", "none"] as const;
export type AuthMethod = (typeof ALL_AUTH_METHODS)[number];

/** How each provider can be signed in to, the usual way first. */
export const AUTH_METHODS: Record<ProviderName, readonly [AuthMethod, ...AuthMethod[]]> = {
  coralogix: ["oauth", "api_key"],
  ibm: ["api_key"],
  datadog: ["api_key", "bearer"],
  prometheus: ["none", "bearer", "basic"],
};

export function authSpellings(provider: ProviderName): Record<string, AuthMethod> {
  // The vendor's documentation says `oauth`; its CLI writes `o_auth`.
  if (provider === "coralogix") return { o_auth: "oauth" };
  return provider === "prometheus" ? { api_key: "bearer" } : {};
}
