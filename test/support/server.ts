import { createServer, type IncomingHttpHeaders, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";

export interface Received {
  method: string;
  /** As sent: neither decoded nor normalised, and without the query string. */
  path: string;
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  body: string;
  json: ReturnType<typeof JSON.parse>;
}

export interface Reply {
  status?: number;
  headers?: Record<string, string>;
  /** Anything but text or bytes is sent as JSON. */
  body?: unknown;
}

/** Returns a reply, or nothing after writing the response itself. A throw fails the test. */
export type Handler = (
  request: Received,
  response: ServerResponse,
) => Reply | undefined | Promise<Reply | undefined>;

/** A loopback server that lives as long as the current test. */
export async function serve(handler: Handler) {
  const requests: Received[] = [];
  const faults: unknown[] = [];
  const server = createServer(async (incoming, response) => {
    const chunks = await incoming.toArray().catch(() => undefined);
    if (!chunks) return;
    const body = Buffer.concat(chunks).toString();
    const [path, ...search] = (incoming.url ?? "").split("?");
    const { method = "", headers } = incoming;
    const plain = { method, path, query: new URLSearchParams(search.join("?")), headers, body };
    const request = Object.defineProperty(plain, "json", { get: () => JSON.parse(body) }) as Received;
    requests.push(request);
    try {
      const reply = await handler(request, response);
      if (reply) send(reply, response);
    } catch (fault) {
      faults.push(fault);
      send({ status: 500, body: String(fault) }, response);
    }
  });
  await new Promise<void>((ready) => server.listen(0, "127.0.0.1", ready));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
    if (faults.length > 0) throw faults[0];
  });
  return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}

function send({ status = 200, headers, body = "" }: Reply, response: ServerResponse) {
  const raw = typeof body === "string" || body instanceof Uint8Array;
  response.writeHead(status, raw ? headers : { "content-type": "application/json", ...headers });
  response.end(raw ? body : JSON.stringify(body));
}
