import type { Agent } from "node:http";
import { HttpProxyAgent } from "http-proxy-agent";
import { HttpsProxyAgent } from "https-proxy-agent";
import { getProxyForUrl } from "proxy-from-env";
import { UsageError } from "../model/errors.ts";

export interface Route {
  agent: Agent;
  /** The proxy's host, without its credentials. */
  via: string;
}

/** The proxy that `HTTPS_PROXY`, `HTTP_PROXY`, `ALL_PROXY` and `NO_PROXY` choose for this URL, if any. */
export function proxyFor(url: URL): Route | undefined {
  const address = getProxyForUrl(url.href);
  if (!address) return undefined;
  if (!/^https?:/i.test(address) || !URL.canParse(address)) {
    throw new UsageError(`the proxy variable for ${url.host} is not an http:// or https:// URL`);
  }
  const proxy = new URL(address);
  const agent = url.protocol === "https:" ? new HttpsProxyAgent(proxy) : new HttpProxyAgent(proxy);
  return { agent, via: proxy.host };
}
