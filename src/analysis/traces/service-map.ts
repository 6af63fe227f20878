import { groupBy } from "../grouping.ts";
import type { Dependency, NodeType } from "./dependency.ts";
import type { Span } from "./span.ts";
import { buildTree, type SpanNode } from "./tree.ts";

export interface MapSpan extends Span {
  dependency: Dependency | undefined;
}

export const DIRECTIONS = ["all", "upstream", "downstream"] as const;
export type Direction = (typeof DIRECTIONS)[number];

export interface Focus {
  name: string;
  direction: Direction;
}

export interface MapNode {
  name: string;
  type: NodeType;
  requests: number;
  /** Its requests for each request to the service in focus, or else for each trace. */
  load: number;
}

export interface MapEdge {
  from: string;
  to: string;
  requests: number;
  errors: number;
  /** Of the calls that have one, in microseconds. */
  durations: number[];
}

export interface ServiceMap {
  nodes: MapNode[];
  edges: MapEdge[];
}

/** One request to a node: from another node, or from outside the trace. */
interface Call {
  from: string | undefined;
  to: string;
  type: NodeType;
  error: boolean;
  duration: number | undefined;
  /** The call that its caller was serving. */
  cause: Call | undefined;
}

/** With a focus, only the calls that led to that node or were made on its behalf count. */
export function serviceMap(spans: readonly MapSpan[], focus?: Focus): ServiceMap {
  const services = new Set(spans.map(({ service }) => service));
  const traces = [...groupBy(spans, ({ traceId }) => traceId).values()];
  const kept = traces.map((trace) => inFocus(callsOf(buildTree(trace).nodes, services), focus));
  const byCallee = groupBy(
    kept.flatMap(({ counted }) => counted),
    ({ to }) => to,
  );
  const baseline = focus ? (byCallee.get(focus.name)?.length ?? 0) : traces.length;
  const nodes = Array.from(byCallee, ([name, calls]) => ({
    name,
    type: calls.find(({ type }) => type !== "service")?.type ?? "service",
    requests: calls.length,
    load: calls.length / baseline,
  }));
  const drawn = groupBy(
    kept.flatMap(({ drawn }) => drawn),
    ({ from, to }) => JSON.stringify([from, to]),
  );
  const edges = Array.from(drawn.values(), (calls) => ({
    from: calls[0].from ?? "",
    to: calls[0].to,
    requests: calls.length,
    errors: calls.filter(({ error }) => error).length,
    durations: calls.flatMap(({ duration }) => duration ?? []),
  }));
  const order = (a: string, b: string): number => (a < b ? -1 : Number(a > b));
  return {
    nodes: nodes.sort((a, b) => order(a.name, b.name)),
    edges: edges.sort((a, b) => order(a.from, b.from) || b.requests - a.requests || order(a.to, b.to)),
  };
}

type Node = SpanNode<MapSpan>;

/** Each call comes after its cause. */
function callsOf(nodes: readonly Node[], services: ReadonlySet<string>): Call[] {
  const calls: Call[] = [];
  const answered = answeredSpans(nodes);
  /** The call that each span was part of, and the message that each producer sent. */
  const [serving, sent] = [new Map<Node, Call>(), new Map<Node, Call>()];
  const call = (cause: Call | undefined, to: string, type: NodeType, span: MapSpan): Call => {
    const made = { from: cause?.to, to, type, error: span.error, duration: span.duration, cause };
    calls.push(made);
    return made;
  };

  const incoming = ({ span, parent }: Node): Call => {
    const { service, dependency } = span;
    const above = parent && serving.get(parent);
    const inside = above?.to === service;
    if (span.kind === "consumer" && dependency && !(inside && parent?.span.kind === "consumer")) {
      const delivery = (parent && sent.get(parent)) ?? call(undefined, dependency.name, "queue", span);
      return call(delivery, service, "service", span);
    }
    if (inside) return above;
    // Some tracers report a database as a service of its own, with the client's attributes.
    const made = call(above, service, dependency?.name === service ? dependency.type : "service", span);
    if (parent?.span.kind !== "client") return made;
    return Object.assign(made, {
      error: made.error || parent.span.error,
      duration: made.duration ?? parent.span.duration,
    });
  };

  for (const node of nodes) {
    const current = incoming(node);
    serving.set(node, current);
    const { span } = node;
    const { dependency, kind = "client" } = span;
    if (!dependency || dependency.name === span.service || (kind !== "client" && kind !== "producer"))
      continue;
    const { name, type } = dependency;
    if (type === "queue") sent.set(node, call(current, name, type, span));
    else if (!answered.has(node))
      call(current, name, type === "external" && services.has(name) ? "service" : type, span);
  }
  return calls;
}

/** The spans whose call shows further down: as the other side's span, or as a lower layer of the same client. */
function answeredSpans(nodes: readonly Node[]): Set<Node> {
  const answered = new Set<Node>();
  for (const node of [...nodes].reverse()) {
    const { parent, span } = node;
    if (!parent) continue;
    const lowerLayer = span.kind === "client" && span.dependency?.type === parent.span.dependency?.type;
    if (span.service !== parent.span.service || span.kind === "server" || lowerLayer || answered.has(node))
      answered.add(parent);
  }
  return answered;
}

/** The calls that count towards a node's requests, and those of them that are drawn as edges. */
function inFocus(calls: readonly Call[], focus: Focus | undefined): { counted: Call[]; drawn: Call[] } {
  if (!focus) return { counted: [...calls], drawn: calls.filter(({ from }) => from !== undefined) };
  const [upstream, downstream] = [new Set<Call>(), new Set<Call>()];
  if (focus.direction !== "upstream") {
    for (const call of calls)
      if (call.from === focus.name || (call.cause && downstream.has(call.cause))) downstream.add(call);
  }
  if (focus.direction !== "downstream") {
    for (const call of [...calls].reverse()) {
      if (call.to !== focus.name && !upstream.has(call)) continue;
      upstream.add(call);
      if (call.cause) upstream.add(call.cause);
    }
  }
  const onPath = (call: Call): boolean => upstream.has(call) || downstream.has(call);
  return {
    counted: calls.filter((call) => onPath(call) || call.to === focus.name),
    drawn: calls.filter((call) => onPath(call) && call.from !== undefined),
  };
}
