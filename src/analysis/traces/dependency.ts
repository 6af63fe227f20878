import type { Event } from "../../model/row.ts";
import { tagOf } from "./span.ts";

export type NodeType = "service" | "database" | "cache" | "queue" | "external";

/** Something that a span talks to, which may report no spans of its own. */
export interface Dependency {
  name: string;
  type: Exclude<NodeType, "service">;
}

const CACHES = /redis|valkey|memcache|hazelcast|ehcache|geode|coherence/i;
const DATABASES =
  /^(?:mysql|mariadb|postgres(?:ql)?|mssql|oracle|mongo(?:db)?|cassandra|dynamodb|elasticsearch)$/i;

/** By OpenTelemetry's semantic conventions, old and new, and OpenTracing's. */
export function dependencyOf(event: Event, kind: string | undefined): Dependency | undefined {
  const broker = tagOf(event, "messaging.system");
  if (broker !== undefined) return { name: broker, type: "queue" };
  if (kind !== undefined && kind !== "client" && kind !== "producer") return undefined;
  const named = tagOf(event, "peer.service", "service.peer.name");
  const isStore = named !== undefined && (CACHES.test(named) || DATABASES.test(named));
  const store = tagOf(event, "db.system.name", "db.system", "db.type") ?? (isStore ? named : undefined);
  if (store !== undefined) return { name: store, type: CACHES.test(store) ? "cache" : "database" };
  const remote = named ?? tagOf(event, "http.request.method", "http.method", "rpc.system", "rpc.system.name");
  if (kind === undefined || remote === undefined) return undefined;
  const name =
    named ??
    tagOf(event, "server.address", "net.peer.name", "peer.hostname") ??
    hostOf(tagOf(event, "url.full", "http.url")) ??
    tagOf(event, "rpc.service", "http.host", "network.peer.address", "net.peer.ip");
  return { name: name ?? "unknown", type: kind === "producer" ? "queue" : "external" };
}

function hostOf(url: string | undefined): string | undefined {
  return url !== undefined && URL.canParse(url) ? new URL(url).hostname || undefined : undefined;
}
