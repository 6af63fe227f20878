/**
 * Writes examples/: twenty made-up minutes of a bookshop. A release of `payments` shrinks its database pool, so
 * charges time out, `checkout` retries and gives up, and `storefront` answers 502 until the release is rolled back.
 *
 * Run with `npx tsx scripts/generate-examples.ts [FOLDER]`. The output is the same every time.
 */
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

type Service = "storefront" | "catalog" | "basket" | "checkout" | "payments";
type Level = "debug" | "info" | "warn" | "error";
type Fields = Record<string, string | number>;

interface Span {
  traceId: string;
  spanId: string;
  parentSpanId: string;
  service: Service;
  name: string;
  kind: keyof typeof KINDS;
  start: number;
  end: number;
  attributes: Fields;
  error?: string;
}

const KINDS = { internal: 1, server: 2, client: 3, producer: 4 };
const MINUTE = 60_000;
const TITLES = ["atlas", "cookery", "poetry", "sailing", "chess", "gardening"];
const OWNERS = `service,team,channel,tier
storefront,web,#web-oncall,1
catalog,discovery,#discovery-oncall,2
basket,web,#web-oncall,2
checkout,orders,#orders-oncall,1
payments,money,#money-oncall,1
`;

class Shop {
  readonly logs: { time: number; record: Fields }[] = [];
  readonly traces: Span[][] = [];
  /** Milliseconds since the epoch. Work moves it on. */
  private clock = 0;
  private readonly open: Span[] = [];
  private order = 7700;

  constructor(
    private seed: number,
    private readonly opening: number,
    /** When the bad release is live, in minutes after the opening. */
    private readonly outage?: [from: number, to: number],
  ) {}

  run(minutes: number): this {
    this.release(1.5, "catalog", "1.9.3");
    for (let at = 0; at < minutes * MINUTE; at += this.between(3_000, 11_000)) {
      this.clock = this.opening + at;
      const choice = this.between(0, 99);
      if (choice < 35) this.browse();
      else if (choice < 55) this.addToBasket();
      else this.placeOrder();
    }
    for (let minute = 0.25; minute < minutes; minute++) this.housekeeping(minute);
    if (this.outage) {
      this.release(this.outage[0], "payments", "2.4.0");
      this.say("payments", "warn", "DB_POOL_SIZE is not set, pool size falls back from 20 to 2");
      this.release(this.outage[1], "payments", "2.3.7");
    }
    this.logs.sort((a, b) => a.time - b.time);
    return this;
  }

  private browse(): void {
    const book = this.between(1000, 1400);
    this.request("GET", "/books/:id", `/books/${book}`, () =>
      this.call("catalog", "GET /books/:id", () => {
        this.cache("GET");
        if (this.between(0, 2) === 0) {
          this.log("debug", `cache miss for book:${book}`);
          this.database("catalog", "SELECT books");
        }
        if (book % 12 === 0) return 404;
        this.log("info", `served book ${book} from shelf ${TITLES[book % TITLES.length]}`);
        return 200;
      }),
    );
  }

  private addToBasket(): void {
    this.request("POST", "/basket", "/basket", () =>
      this.call("basket", "POST /items", () => {
        this.cache("HSET");
        this.log("info", `added book ${this.between(1000, 1400)} to basket b-${this.hex(6)}`);
        return 200;
      }),
    );
  }

  private placeOrder(): void {
    const order = ++this.order;
    const books = this.between(1, 5);
    const amount = (books * this.between(650, 2400)) / 100;
    this.request("POST", "/orders", "/orders", () =>
      this.call("checkout", "POST /orders", () => {
        this.log("info", `order ${order} started with ${books} items`, { order });
        this.call("basket", "GET /items", () => this.cache("HGETALL"));
        for (let book = 0; book < books; book++) this.call("catalog", "GET /prices", () => this.cache("GET"));
        for (let attempt = 1; attempt <= 3; attempt++) {
          const status = this.call("payments", "POST /charges", () => this.charge(order, amount));
          if (status === 200) return this.confirm(order);
          if (status === 402) return status;
          this.log("error", `payments answered ${status} for order ${order}, attempt ${attempt} of 3`, {
            order,
          });
        }
        this.log("error", `order ${order} abandoned: payments is unavailable`, { order });
        return 502;
      }),
    );
  }

  private charge(order: number, amount: number): number {
    const minute = (this.clock - this.opening) / MINUTE;
    const starved = this.outage !== undefined && minute > this.outage[0] + 0.2 && minute < this.outage[1];
    const connected = this.span("payments", "acquire connection", "internal", {}, (span) => {
      const wait = starved ? Math.min(2000, this.between(900, 6000)) : 0;
      this.clock += wait;
      if (wait === 2000) {
        span.error = "connection pool exhausted";
        this.log("error", `connection pool exhausted: 2 of 2 in use, ${this.between(3, 19)} waiting`, {
          order,
        });
      } else if (wait > 0) this.log("warn", `waited ${wait}ms for a database connection`, { order });
      return span.error === undefined;
    });
    if (!connected) return 503;
    const declined = this.between(0, 14) === 0;
    const gateway = { "http.request.method": "POST", "server.address": "cards.example.com" };
    this.span("payments", "POST /v1/authorize", "client", gateway, () => this.work(90, 240));
    this.database("ledger", "INSERT charges");
    if (declined) this.log("warn", `card declined for order ${order}: insufficient funds`, { order, amount });
    else this.log("info", `charged ${amount.toFixed(2)} EUR for order ${order}`, { order, amount });
    return declined ? 402 : 200;
  }

  private confirm(order: number): number {
    this.database("orders", "INSERT orders");
    const queue = { "messaging.system": "kafka", "messaging.destination.name": "orders" };
    this.span("checkout", "orders publish", "producer", queue, () => this.work(2, 6));
    const address = `customer${this.between(100, 160)}@example.com`;
    this.log("info", `order ${order} confirmed, receipt sent to ${address}`, { order });
    return 201;
  }

  private housekeeping(minute: number): void {
    this.clock = this.opening + minute * MINUTE + this.between(0, 900);
    this.say("basket", "info", `expired ${this.between(0, 40)} idle baskets in ${this.between(3, 30)}ms`);
    this.work(4000, 9000);
    this.say("catalog", "debug", `search index refreshed, ${this.between(48_000, 48_400)} titles`);
  }

  private release(minute: number, service: Service, version: string): void {
    this.clock = this.opening + minute * MINUTE + this.between(0, 900);
    this.say(service, "info", `starting version ${version}`, { version });
    this.work(200, 400);
  }

  private request(method: string, route: string, path: string, handle: () => number): void {
    this.traces.push([]);
    this.serve("storefront", `${method} ${route}`, (span) => {
      const status = handle();
      const duration_ms = Math.round(this.clock - span.start);
      const fields = { method, route, status, duration_ms, client_ip: `203.0.113.${this.between(2, 60)}` };
      this.log(status >= 500 ? "error" : "info", `${method} ${path} ${status} in ${duration_ms}ms`, fields);
      return status;
    });
  }

  private call(service: Service, name: string, handle: () => number): number {
    const attributes = { "http.request.method": name.split(" ")[0] ?? "", "server.address": service };
    return this.span(this.current.service, name, "client", attributes, (span) =>
      answered(span, this.serve(service, name, handle)),
    );
  }

  private serve(service: Service, name: string, handle: (span: Span) => number): number {
    return this.span(service, name, "server", {}, (span) => answered(span, handle(span)));
  }

  private cache(command: string): number {
    this.span(this.current.service, command, "client", { "db.system": "redis" }, () => this.work(0, 2));
    return 200;
  }

  private database(name: string, statement: string): void {
    const attributes = { "db.system": "postgresql", "db.namespace": name };
    this.span(this.current.service, statement, "client", attributes, () => this.work(3, 18));
  }

  private span<T>(
    service: Service,
    name: string,
    kind: Span["kind"],
    attributes: Fields,
    body: (span: Span) => T,
  ): T {
    const { traceId = this.hex(32), spanId: parentSpanId = "" } = this.open.at(-1) ?? {};
    const ids = { traceId, spanId: this.hex(16), parentSpanId };
    const span: Span = { ...ids, service, name, kind, start: this.clock, end: this.clock, attributes };
    this.traces.at(-1)?.push(span);
    this.open.push(span);
    this.work(0, 1);
    const result = body(span);
    this.work(0, 1);
    span.end = this.clock;
    this.open.pop();
    return result;
  }

  private get current(): Span {
    const span = this.open.at(-1);
    if (!span) throw new Error("no span is open");
    return span;
  }

  private log(level: Level, message: string, fields: Fields = {}): void {
    const { service, traceId, spanId } = this.current;
    this.say(service, level, message, { ...fields, trace_id: traceId, span_id: spanId });
  }

  private say(service: Service, level: Level, message: string, fields: Fields = {}): void {
    const timestamp = new Date(this.clock).toISOString();
    const host = `${service}-${this.between(1, 2)}`;
    const record = { timestamp, level, application: "bookshop", service, host, message, ...fields };
    this.logs.push({ time: this.clock, record });
  }

  private work(least: number, most: number): void {
    this.clock += this.between(least * 8 + 1, most * 8) / 8;
  }

  /** Park and Miller's generator. */
  private between(least: number, most: number): number {
    this.seed = (this.seed * 48_271) % 2_147_483_647;
    return least + (this.seed % (most - least + 1));
  }

  private hex(digits: number): string {
    return Array.from({ length: digits }, () => this.between(0, 15).toString(16)).join("");
  }
}

function answered(span: Span, status: number): number {
  span.attributes["http.response.status_code"] = status;
  if (status >= 500) span.error = `HTTP ${status}`;
  return status;
}

/** One trace as an OTLP export request, as the OpenTelemetry Collector's file exporter writes it. */
function otlp(trace: Span[]): object {
  const attributes = (fields: Fields): object[] =>
    Object.entries(fields).map(([key, value]) => ({
      key,
      value: typeof value === "string" ? { stringValue: value } : { intValue: String(value) },
    }));
  const nanos = (millis: number): string => String(BigInt(millis * 8) * 125_000n);
  const encode = (span: Span): object => ({
    traceId: span.traceId,
    spanId: span.spanId,
    parentSpanId: span.parentSpanId || undefined,
    name: span.name,
    kind: KINDS[span.kind],
    startTimeUnixNano: nanos(span.start),
    endTimeUnixNano: nanos(span.end),
    attributes: attributes(span.attributes),
    status: span.error && { code: 2, message: span.error },
  });
  return {
    resourceSpans: [...new Set(trace.map(({ service }) => service))].map((name) => ({
      resource: { attributes: attributes({ "service.name": name, "service.namespace": "bookshop" }) },
      scopeSpans: [{ spans: trace.filter(({ service }) => service === name).map(encode) }],
    })),
  };
}

const jsonLines = (rows: object[]): string => rows.map((row) => `${JSON.stringify(row)}\n`).join("");
const incident = new Shop(20_260_407, Date.parse("2026-04-07T10:00:00Z"), [12, 17]).run(20);
const dayBefore = new Shop(20_260_406, Date.parse("2026-04-06T10:00:00Z")).run(20);
const files = {
  "logs.jsonl": jsonLines(incident.logs.map(({ record }) => record)),
  "traces.jsonl": jsonLines(incident.traces.map(otlp)),
  "baseline.jsonl": jsonLines(dayBefore.logs.map(({ record }) => record)),
  "owners.csv": OWNERS,
};
const folder = process.argv[2] ?? resolve(import.meta.dirname, "../examples");
mkdirSync(folder, { recursive: true });
for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
