import { closeSync, openSync, writeFileSync } from "node:fs";

const SERVICES = ["checkout", "cart", "payments", "search", "gateway", "inventory", "auth", "mailer"];
const START = Date.UTC(2026, 3, 7, 10);

interface Request {
  time: string;
  failed: boolean;
  service: string;
  host: string;
  message: string;
  path: string;
  millis: number;
  customer: number;
}

/** The same made-up requests in each format. One in 20 fails, and one in 100 says `connection refused`. */
const FORMATS = {
  jsonl: ({ time, failed, service, host, message, path, millis, customer }: Request): string =>
    JSON.stringify({
      timestamp: time,
      level: failed ? "error" : "info",
      service,
      host,
      message,
      http: { method: "GET", path, status: failed ? 502 : 200 },
      duration_ms: millis,
      trace_id: (customer * 40503).toString(16).padStart(32, "a"),
      user: { id: customer, plan: "team" },
      region: "eu-west-1",
    }),
  access: ({ time, failed, service, path, millis, customer }: Request): string =>
    `10.0.${customer % 250}.${customer % 241} - - [${time.slice(8, 10)}/Apr/2026:${time.slice(11, 19)} +0000] ` +
    `"GET ${path} HTTP/1.1" ${failed ? 502 : 200} ${Math.round(millis)} "https://shop.example/${service}" ` +
    `"Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/130.0 Safari/537.36"`,
  log4j: ({ time, failed, service, host, message }: Request): string =>
    `${time.slice(0, 10)} ${time.slice(11, 19)},${time.slice(20, 23)} ${failed ? "ERROR" : "INFO"} [${host}] ` +
    `example.shop.${service}.Handler: ${message}`,
  syslog: ({ time, service, host, message, customer }: Request): string =>
    `Apr ${time.slice(8, 10).replace(/^0/, " ")} ${time.slice(11, 19)} ${host} ${service}[${customer}]: ${message}`,
};

export function writeLogFile(path: string, format: keyof typeof FORMATS, count: number): void {
  let state = 1;
  const below = (bound: number): number => {
    state = (state * 48271) % 2147483647;
    return state % bound;
  };
  const file = openSync(path, "w");
  let text = "";
  for (let index = 1; index <= count; index++) {
    const customer = below(100_000);
    const request: Request = {
      time: new Date(START + index * 37).toISOString(),
      failed: below(20) === 0,
      service: SERVICES[below(SERVICES.length)] ?? "",
      host: `node-${below(40)}`,
      message: below(100)
        ? `request ${below(1e6)} completed for customer ${customer}`
        : "upstream connection refused",
      path: `/api/v1/orders/${below(100_000)}`,
      millis: below(1e8) / 1000,
      customer,
    };
    text += `${FORMATS[format](request)}\n`;
    if (index % 10_000 !== 0 && index < count) continue;
    writeFileSync(file, text);
    text = "";
  }
  closeSync(file);
}
