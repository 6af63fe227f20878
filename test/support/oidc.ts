import { generateKeyPairSync } from "node:crypto";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import Provider from "oidc-provider";
import { onTestFinished, vi } from "vitest";
import { QUERY_PATH, queryReply, wireLog } from "./coralogix.ts";

export const CLIENT_ID = "test-client";
export const PORTS = [21783, 24861, 27654, 31847, 38129];

const KEY = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
const LIFETIMES = ["AccessToken", "RefreshToken", "IdToken", "Grant", "Session", "Interaction"];

/**
 * A Coralogix whose /oauth is a real OpenID provider, with PKCE required. Its refresh tokens rotate, and using one
 * twice revokes the whole sign-in. Its API accepts only the access tokens that are current.
 */
export async function oauthCoralogix() {
  const server = createServer();
  await new Promise<void>((ready) => server.listen(0, "127.0.0.1", ready));
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  // It warns that its in-memory storage is only for tests.
  vi.spyOn(console, "warn").mockImplementationOnce(() => {});
  const provider = new Provider(`${url}/oauth`, {
    clients: [
      {
        client_id: CLIENT_ID,
        token_endpoint_auth_method: "none",
        grant_types: ["authorization_code", "refresh_token"],
        redirect_uris: PORTS.map((port) => `http://localhost:${port}/callback`),
      },
    ],
    jwks: { keys: [KEY] },
    cookies: { keys: ["test"] },
    pkce: { required: () => true },
    rotateRefreshToken: true,
    issueRefreshToken: () => true,
    expiresWithSession: () => false,
    findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    features: { devInteractions: { enabled: false } },
    ttl: Object.fromEntries(LIFETIMES.map((name) => [name, 3600])),
  });

  const seen = { paths: [] as string[], refreshes: 0, tokens: [] as string[] };
  const behaviour = { consents: true, tokenStatus: 0, refusesAll: false, onTokenRequest: async () => {} };
  provider.on("grant.success", ({ oidc, body }) => {
    if (oidc.params?.grant_type === "refresh_token") seen.refreshes++;
    const { access_token, refresh_token, id_token } = body as Record<string, string>;
    seen.tokens.push(...[access_token, refresh_token, id_token].filter((token) => token !== undefined));
  });
  const newGrant = () => {
    const grant = new provider.Grant({ accountId: "user-1", clientId: CLIENT_ID });
    grant.addOIDCScope("openid profile email offline_access");
    return grant.save();
  };

  const oauth = provider.callback();
  server.on("request", async (request, response) => {
    const { url: path = "", headers } = request;
    seen.paths.push(path);
    if (path === "/oauth/token") await behaviour.onTokenRequest();
    if (path === "/oauth/token" && behaviour.tokenStatus)
      return response.writeHead(behaviour.tokenStatus).end("down");
    if (path.startsWith("/oauth/"))
      return oauth(Object.assign(request, { originalUrl: path, url: path.slice(6) }), response);
    if (path.startsWith("/interaction/")) {
      const result = behaviour.consents
        ? { login: { accountId: "user-1" }, consent: { grantId: await newGrant() } }
        : { error: "access_denied", error_description: "the user said no" };
      return provider.interactionFinished(request, response, result);
    }
    const token = await provider.AccessToken.find(headers.authorization?.replace("Bearer ", "") ?? "");
    if (!token || behaviour.refusesAll) return response.writeHead(401).end('{"message":"bad token"}');
    if (path === "/identity/whoami")
      return response.end('{"team_id":7,"team_name":"shop","user_name":"user-1"}');
    return response
      .writeHead(path === QUERY_PATH ? 200 : 404)
      .end(queryReply([wireLog({ message: "hello" })]));
  });

  return {
    url,
    seen,
    behaviour,
    /** The tokens of an earlier sign-in. */
    async issue() {
      const client = await provider.Client.find(CLIENT_ID);
      if (!client) throw new Error("no client");
      const facts = {
        accountId: "user-1",
        client,
        grantId: await newGrant(),
        gty: "authorization_code",
        scope: "openid offline_access",
      };
      return {
        access: await new provider.AccessToken(facts).save(),
        refresh: await new provider.RefreshToken(facts).save(),
      };
    },
    revokeAccess: async (token: string) => (await provider.AccessToken.find(token))?.destroy(),
    revokeRefresh: async (token: string) => (await provider.RefreshToken.find(token))?.destroy(),
  };
}

/** Follows the sign-in as a browser does, and returns the callback address without visiting it. */
export async function browse(address: string) {
  const cookies = new Map<string, string>();
  let url = new URL(address);
  while (url.pathname !== "/callback") {
    const response = await fetch(url, {
      redirect: "manual",
      headers: { cookie: [...cookies.values()].join("; ") },
    });
    for (const [pair = ""] of response.headers.getSetCookie().map((cookie) => cookie.split(";")))
      cookies.set(pair.split("=")[0] ?? "", pair);
    const location = response.headers.get("location");
    if (!location) throw new Error(`${url} answered ${response.status}: ${await response.text()}`);
    url = new URL(location, url);
  }
  return url;
}
