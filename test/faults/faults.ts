import type { ServerResponse } from "node:http";
import { setTimeout as pause } from "node:timers/promises";
import { gzipSync } from "node:zlib";

interface Exchange {
  /** The right reply. */
  body: Buffer;
  /** A place in it, as a fraction of its length. */
  at: number;
  /** Another origin, which must never be contacted. */
  elsewhere: string;
  response: ServerResponse;
}

const GZIP = { "content-encoding": "gzip" };
const offset = (bytes: Buffer, at: number) => Math.floor(bytes.length * at);
const write = (response: ServerResponse, bytes: Buffer) =>
  new Promise((sent) => response.write(bytes, sent)).then(() => pause(5));
const refuse =
  (status: number, headers = {}) =>
  ({ response }: Exchange) =>
    response.writeHead(status, headers).end('{"message":"no"}');

let bomb: Buffer | undefined;

/** Faults that cx must ride out. */
export const HARMLESS: Record<string, (exchange: Exchange) => unknown> = {
  none: ({ body, response }) => response.end(body),
  gzip: ({ body, response }) => response.writeHead(200, GZIP).end(gzipSync(body)),
  "split inside a character": async ({ body, at, response }) => {
    const inside = body.indexOf("🧾", offset(body, at)) + 2;
    await write(response, body.subarray(0, inside));
    response.end(body.subarray(inside));
  },
  "429": refuse(429, { "retry-after": "0" }),
  "503": refuse(503, { "retry-after": "0" }),
  "reset before the headers": ({ response }) => response.socket?.resetAndDestroy(),
};

/** Faults that may end the command, but never with exit code 0 and less than the whole answer. */
export const HARMFUL: Record<string, (exchange: Exchange) => unknown> = {
  "reset in the body": async ({ body, at, response }) => {
    await write(response, body.subarray(0, offset(body, at)));
    response.socket?.resetAndDestroy();
  },
  "closed at the end of a line": async ({ body, at, response }) => {
    await write(response, body.subarray(0, body.indexOf("\n", offset(body, at)) + 1));
    response.destroy();
  },
  "reset after the body": async ({ body, response }) => {
    await write(response, body);
    response.socket?.resetAndDestroy();
  },
  "shorter than its Content-Length": async ({ body, at, response }) => {
    await write(
      response.writeHead(200, { "content-length": body.length }),
      body.subarray(0, offset(body, at)),
    );
    response.destroy();
  },
  // A reply that ends properly between two lines is a whole one, since the closing line is optional.
  "ended in the middle of a line": ({ body, at, response }) =>
    response.end(body.subarray(0, body.lastIndexOf('":', offset(body, at)) + 1)),
  "stall before the headers": () => {},
  "stall in the body": ({ body, at, response }) => response.write(body.subarray(0, offset(body, at))),
  "a page from a proxy": ({ response }) =>
    response
      .writeHead(200, { "content-type": "text/html" })
      .end("<!DOCTYPE html>\n<html><title>Sign in</title>\n</html>\n"),
  "JSON from a proxy": ({ response }) => response.end('{"login":"required"}'),
  "an empty body": ({ response }) => response.end(),
  "corrupt gzip": ({ body, at, response }) => {
    const packed = gzipSync(body);
    packed[offset(packed, at)] ^= 0x55;
    response.writeHead(200, GZIP).end(packed);
  },
  "gzip cut short": ({ body, at, response }) => {
    const packed = gzipSync(body);
    response.writeHead(200, GZIP).end(packed.subarray(0, offset(packed, at)));
  },
  "a long Retry-After": refuse(429, { "retry-after": "3600" }),
  "500": refuse(500),
  "a redirect to another origin": ({ elsewhere, response }) =>
    response.writeHead(307, { location: elsewhere }).end(),
  "an oversized line": ({ response }) => {
    bomb ??= gzipSync(Buffer.alloc(140 * 1024 * 1024, '{"'));
    response.writeHead(200, GZIP).end(bomb);
  },
};
