import { type ProviderName, REGIONS } from "./regions.ts";

/** Web consoles whose host does not spell their region. */
const CORALOGIX_CONSOLES: Readonly<Record<string, string>> = {
  "coralogix.us": "us1",
  "cx498.coralogix.com": "us2",
  "coralogix.in": "ap1",
  "coralogixsg.com": "ap2",
  "coralogix.com": "eu1",
};

/** The account behind an address copied from a browser. Undefined for a host that is not a known service's. */
export function placeOf(address: string): { provider: ProviderName; region: string } | undefined {
  const text = address.includes("://") ? address : `https://${address.trim()}`;
  if (!URL.canParse(text)) return undefined;
  const host = new URL(text).hostname;
  if (/\.api\.[\w.-]+\.logs\.cloud\.ibm\.com$/.test(host))
    return { provider: "ibm", region: `https://${host}` };

  // A team's own name, `app` or `api` may stand before the domain.
  const domains = [host, host.replace(/^(?:[^.]+\.app|[^.]+)\./, "")];
  const site = domains.find((domain) => REGIONS.datadog.includes(domain));
  if (site) return { provider: "datadog", region: site };
  const consoles = new Map([
    ...Object.entries(CORALOGIX_CONSOLES),
    ...REGIONS.coralogix.map((id) => [`${id}.coralogix.com`, id] as const),
  ]);
  const region = domains.map((domain) => consoles.get(domain)).find(Boolean);
  return region ? { provider: "coralogix", region } : undefined;
}
