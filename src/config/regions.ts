import { UsageError } from "../model/errors.ts";

export const PROVIDERS = ["coralogix", "ibm", "datadog", "prometheus"] as const;
export type ProviderName = (typeof PROVIDERS)[number];

const CORALOGIX = ["us1", "us2", "us3", "eu1", "eu2", "ap1", "ap2", "ap3"];
export const DEFAULT_DATADOG_SITE = "datadoghq.com";
const DATADOG = [
  DEFAULT_DATADOG_SITE,
  "datadoghq.eu",
  ...["us3", "us5", "ap1", "ap2", "uk1"].map((site) => `${site}.datadoghq.com`),
  "ddog-gov.com",
  "us2.ddog-gov.com",
];

/** The region ids of each provider. Any of them also takes a base URL. */
export const REGIONS: Record<ProviderName, ReadonlyMap<string, string>> = {
  coralogix: new Map(CORALOGIX.map((id) => [id, `https://api.${id}.coralogix.com`])),
  ibm: new Map(),
  datadog: new Map(DATADOG.map((site) => [site, `https://api.${site}`])),
  prometheus: new Map(),
};

const UNLISTED = new Map([["coralogix stg1", "https://api.stg1.coralogix.net"]]);

/** The API's base URL, with no trailing slash. */
export function baseUrlOf(provider: ProviderName, region: string): string {
  const id = region.trim().toLowerCase();
  const known = REGIONS[provider].get(id) ?? UNLISTED.get(`${provider} ${id}`);
  if (known) return known;
  if (!/^https?:\/\//.test(id) || !URL.canParse(id)) {
    const ids = [...REGIONS[provider].keys()];
    throw new UsageError(`unknown ${provider} region '${region.replace(/[^/]*@/, "")}'`, {
      hint: `use ${ids.length > 0 ? `one of ${ids.join(", ")}, or ` : ""}a base URL that starts with https://`,
    });
  }
  const url = new URL(region.trim());
  if (url.username || url.password || url.search || url.hash) {
    throw new UsageError(
      `the base URL for ${url.host} cannot hold a user, a password, a query or a fragment`,
    );
  }
  return url.href.replace(/\/+$/, "");
}
