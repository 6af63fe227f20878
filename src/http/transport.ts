import { unescape as percentDecode } from "node:querystring";
import { pipeline, type Readable } from "node:stream";
import { setFlagsFromString } from "node:v8";
import { Agent, type Dispatcher, ProxyAgent } from "undici";
import { UsageError } from "../model/errors.ts";
import { stringifyJson } from "../model/json.ts";
import type { Runtime } from "../model/runtime.ts";
import { NetworkError, networkError } from "./failures.ts";
import type { Headers, HttpRequest, HttpResponse } from "./message.ts";
import { proxyFor } from "./proxy.ts";

const CONNECT_TIMEOUT_MILLIS = 10_000;

/** The connection pools, by their proxy's URL; the direct one is under the empty string. */
const dispatchers = new Map<string, Dispatcher>();
let parserCompiled = false;

/** One request and its response, with no retry and no redirect. */
export async function exchange(
  request: HttpRequest,
  timeoutSeconds: number,
  runtime: Runtime,
): Promise<HttpResponse & { close(): void }> {
  const url = new URL(request.url);
  const proxy = proxyFor(url, runtime.env);
  const host = proxy ? `${url.host} (through the proxy ${proxy.host})` : url.host;
  const headers = { "Accept-Encoding": "gzip", ...checkHeaders(request.headers) };
  const withinBudget = timeoutBudget(timeoutSeconds, host);
  const abort = new AbortController();
  const close = (): void => {
    runtime.signal.removeEventListener("abort", close);
    abort.abort();
  };
  runtime.signal.throwIfAborted();
  runtime.signal.addEventListener("abort", close);
  try {
    const response = await withinBudget(
      withBaselineParser(
        dispatcherFor(proxy).request({
          origin: url.origin,
          path: url.pathname + url.search,
          method: request.method,
          headers,
          body: request.json === undefined ? request.body : stringifyJson(request.json),
          signal: abort.signal,
          // The budget below replaces undici's own timeouts, which would count a slow reader's time too.
          headersTimeout: 0,
          bodyTimeout: 0,
        }),
      ),
    );
    // Closing a body that nobody reads raises an error on it.
    response.body.on("error", () => {});
    const chunks: AsyncIterator<Buffer> = decompressed(response)[Symbol.asyncIterator]();
    return {
      status: response.statusCode,
      headers: Object.fromEntries(
        Object.entries(response.headers).map(([name, value]) => [name, headerValue(name, value)]),
      ),
      body: { [Symbol.asyncIterator]: () => ({ next: () => withinBudget(chunks.next()) }) },
      close,
    };
  } catch (error) {
    close();
    throw error;
  }
}

/**
 * V8 would optimise undici's WASM parser in the background, and the exit would wait 150 ms for that. The flags hold only
 * until the parser has been compiled for the first response, because V8 refuses cached bytecode while they differ.
 */
async function withBaselineParser<T>(response: Promise<T>): Promise<T> {
  if (parserCompiled) return response;
  setFlagsFromString("--no-wasm-dynamic-tiering --no-wasm-tier-up --wasm-lazy-validation");
  try {
    const first = await response;
    parserCompiled = true;
    return first;
  } finally {
    setFlagsFromString("--wasm-dynamic-tiering --wasm-tier-up --no-wasm-lazy-validation");
  }
}

function dispatcherFor(proxy: URL | undefined): Dispatcher {
  const key = proxy?.href ?? "";
  const connect = { timeout: CONNECT_TIMEOUT_MILLIS };
  const dispatcher =
    dispatchers.get(key) ??
    (proxy
      ? new ProxyAgent({ uri: key, token: proxyAuthorization(proxy), proxyTunnel: false, proxyTls: connect })
      : new Agent({ connect }));
  dispatchers.set(key, dispatcher);
  return dispatcher;
}

/** undici would ignore a user name that has no password, and throw at a stray `%`. */
function proxyAuthorization({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  return `Basic ${Buffer.from(percentDecode(`${username}:${password}`)).toString("base64")}`;
}

/** A header that is repeated counts once, unless it is a list. */
function headerValue(name: string, value: string | string[] | undefined): string {
  const values = [value ?? []].flat();
  return /^(?:content-type|location|retry-after|etag)$/.test(name) ? (values[0] ?? "") : values.join(", ");
}

function checkHeaders(headers: Headers = {}): Headers {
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
function timeoutBudget(seconds: number, host: string): <T>(wait: Promise<T>) => Promise<T> {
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

function decompressed({ statusCode, headers, body }: Dispatcher.ResponseData): Readable {
  const { "content-encoding": encoding = "", "content-length": length } = headers;
  // Gateways label even an empty body as gzip, which it is not.
  if (!/^(?:x-)?gzip$/i.test(String(encoding)) || statusCode === 204 || length === "0") return body;
  const gunzip = process.getBuiltinModule("node:zlib").createGunzip({ chunkSize: 64 * 1024 });
  // A failure reaches the reader through the stream that is returned.
  return pipeline(body, gunzip, () => {});
}
