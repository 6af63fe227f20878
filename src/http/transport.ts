import { type ClientRequest, request as httpRequest, type IncomingMessage } from "node:http";
import { pipeline, type Readable } from "node:stream";
import { UsageError } from "../model/errors.ts";
import { stringifyJson } from "../model/json.ts";
import type { Runtime } from "../model/runtime.ts";
import { NetworkError, networkError } from "./failures.ts";
import type { Headers, HttpRequest, HttpResponse } from "./message.ts";
import type { Route } from "./proxy.ts";

/**
 * One exchange, with no retry and no redirect. It uses `node:http` because `fetch` compiles a WASM parser on first
 * use, which takes longer than a whole query.
 */
export async function exchange(
  request: HttpRequest,
  timeoutSeconds: number,
  runtime: Runtime,
): Promise<HttpResponse & { close(): void }> {
  const url = new URL(request.url);
  const route = await routeTo(url, runtime);
  const host = route ? `${url.host} (through the proxy ${route.via})` : url.host;
  const open = await opener(url);
  const body = request.json === undefined ? request.body : stringifyJson(request.json);
  const headers = {
    "Accept-Encoding": "gzip",
    ...(body !== undefined && { "Content-Length": String(Buffer.byteLength(body)) }),
    ...checked(request.headers),
  };
  const outgoing = open(url, {
    method: request.method,
    headers,
    agent: route?.agent,
    signal: runtime.signal,
  });
  const patiently = patience(timeoutSeconds, host);
  const close = (): void => void outgoing.destroy();
  try {
    const incoming = await patiently(responseTo(outgoing.end(body)));
    const chunks: AsyncIterator<Buffer> = decompressed(incoming)[Symbol.asyncIterator]();
    return {
      status: incoming.statusCode ?? 0,
      headers: Object.fromEntries(
        Object.entries(incoming.headers).map(([name, value]) => [name, String(value)]),
      ),
      body: { [Symbol.asyncIterator]: () => ({ next: () => patiently(chunks.next()) }) },
      close,
    };
  } catch (error) {
    close();
    throw error;
  }
}

function responseTo(outgoing: ClientRequest): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    outgoing.on("response", resolve).on("error", reject);
    // Unheard, this would end the request with neither a response nor an error.
    outgoing.on("upgrade", resolve);
    // The agent would pass a proxy's 403 on as the service's, which reads as a refused credential.
    outgoing.on("proxyConnect", ({ statusCode }: { statusCode: number }) => {
      if (statusCode !== 200) reject(new Error(`the proxy refused the connection with HTTP ${statusCode}`));
    });
  });
}

/** TLS is loaded only when it is needed. */
async function opener({ protocol }: URL): Promise<typeof httpRequest> {
  return protocol === "https:" ? (await import("node:https")).request : httpRequest;
}

export async function routeTo(url: URL, { env }: Pick<Runtime, "env">): Promise<Route | undefined> {
  const configured = Object.keys(env).some((name) => /^(?:https?|all)_proxy$/i.test(name) && env[name]);
  return configured ? (await import("./proxy.ts")).proxyFor(url) : undefined;
}

function checked(headers: Headers = {}): Headers {
  for (const [name, value] of Object.entries(headers)) {
    if (/[^\t\x20-\x7e]/.test(value)) {
      throw new UsageError(`the ${name} header would hold a line break or a character outside ASCII`, {
        hint: "check the key for stray characters",
      });
    }
  }
  return headers;
}

/** Adds up only the time spent waiting for the server, so that a slow reader such as a pager causes no timeout. */
function patience(seconds: number, host: string): <T>(wait: Promise<T>) => Promise<T> {
  let left = seconds * 1000;
  const timedOut = (): NetworkError =>
    new NetworkError(`the request to ${host} timed out after ${seconds} s`, false, {
      hint: "narrow the request, or allow longer with --http-timeout",
    });
  return (wait) =>
    new Promise((resolve, reject) => {
      const started = Date.now();
      const timer = setTimeout(() => reject(timedOut()), left);
      wait
        .finally(() => {
          clearTimeout(timer);
          left = Math.max(0, left - (Date.now() - started));
        })
        .then(resolve, (error: unknown) => reject(networkError(error, host)));
    });
}

function decompressed(incoming: IncomingMessage): Readable {
  const { "content-encoding": encoding = "", "content-length": length } = incoming.headers;
  // Gateways label even an empty body as gzip, which it is not.
  if (!/^(?:x-)?gzip$/i.test(encoding) || incoming.statusCode === 204 || length === "0") return incoming;
  const gunzip = process.getBuiltinModule("node:zlib").createGunzip({ chunkSize: 64 * 1024 });
  // A failure reaches the reader through the stream that is returned.
  return pipeline(incoming, gunzip, () => {});
}
