import { serve } from "./server.ts";

export const KEY = "cxtp_planted0123456789secret";
export const QUERY_PATH = "/api/v1/dataprime/query";

interface Parts {
  metadata?: Record<string, string>;
  labels?: Record<string, string>;
  userData: unknown;
}

/** A row as the service spells it. With neither metadata nor labels it is an aggregate row. */
export function wireRow({ metadata = {}, labels = {}, userData }: Parts) {
  const pairs = (object: object) => Object.entries(object).map(([key, value]) => ({ key, value }));
  return { metadata: pairs(metadata), labels: pairs(labels), userData: JSON.stringify(userData) };
}

export function wireLog(userData: unknown, metadata: Record<string, string> = {}, service = "basket") {
  return wireRow({
    metadata: { timestamp: "2026-04-07T10:15:42.318204", severity: "Info", ...metadata },
    labels: { applicationname: "shop", subsystemname: service },
    userData,
  });
}

export function ndjson(...envelopes: unknown[]) {
  return envelopes.map((envelope) => `${JSON.stringify(envelope)}\n`).join("");
}

/** A whole, successful reply. */
export function queryReply(rows: unknown[], ...more: unknown[]) {
  return ndjson(
    { queryId: { queryId: "q-1" } },
    ...(rows.length > 0 ? [{ result: { results: rows } }] : []),
    ...more,
    {
      statistics: { status: "COMPLETED", outputRowCount: String(rows.length) },
    },
  );
}

/** A loopback Coralogix, and the variables that point cx at it. It fails the test on any other route or key. */
export async function coralogix(handler: Parameters<typeof serve>[0] | string) {
  const server = await serve((request, response) => {
    if (request.headers.authorization !== `Bearer ${KEY}`) throw new Error("unexpected credential");
    if (typeof handler !== "string") return handler(request, response);
    if (request.method !== "POST" || request.path !== QUERY_PATH)
      throw new Error(`unexpected ${request.path}`);
    return { body: handler };
  });
  return { ...server, env: { CX_API_KEY: KEY, CX_REGION: server.url } };
}
