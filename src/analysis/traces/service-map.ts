import type { Dependency, NodeType } from "./dependency.ts";
import type { Span } from "./span.ts";
import { answerTo, buildTree, type SpanNode } from "./tree.ts";

export interface MapSpan extends Span<string | number> {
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
  /** How long the caller's own span of each call lasted, where it has one. This includes the network and any queue. */
  waits: number[];
}

export interface ServiceMap {
  nodes: MapNode[];
  edges: MapEdge[];
  /** What `load` is relative to: the requests to the service in focus, or else the traces. */
  requests: number;
}

/** One request to a node: from another node, or from outside the trace. */
interface Call {
  from: string | undefined;
  to: string;
  type: NodeType;
  error: boolean;
  duration: number | undefined;
  wait: number | undefined;
  /** The call that its caller was serving. */
  cause: Call | undefined;
}

/** Builds a map a trace at a time. With a focus, only the calls that led to that node or were made on its behalf count. */
export class ServiceMapper {
  /** Every node's name, in focus or not. */
  readonly names = new Set<string>();
  readonly #services = new Set<string>();
  readonly #nodes = new Map<string, Omit<MapNode, "load">>();
  readonly #edges = new Map<string, Map<string, MapEdge>>();
  #traces = 0;

  constructor(private readonly focus?: Focus) {}

  add(trace: readonly MapSpan[]): void {
    this.#traces++;
    let last: string | undefined;
    for (const { service } of trace) {
      if (service !== last) this.#services.add(service);
      last = service;
    }
    const calls = callsOf(buildTree(trace).nodes);
    if (this.focus) for (const { to } of calls) this.names.add(to);
    const { counted, drawn } = inFocus(calls, this.focus);
    for (const { to: name, type } of counted) {
      const node = this.#nodes.get(name) ?? { name, type, requests: 0 };
      if (node.requests++ === 0) {
        this.#nodes.set(name, node);
        this.names.add(name);
      }
      if (node.type === "service") node.type = type;
    }
    for (const { from = "", to, error, duration, wait } of drawn) {
      const leaving = this.#edges.get(from) ?? new Map<string, MapEdge>();
      const edge = leaving.get(to) ?? { from, to, requests: 0, errors: 0, durations: [], waits: [] };
      if (edge.requests++ === 0) this.#edges.set(from, leaving.set(to, edge));
      if (error) edge.errors++;
      if (duration !== undefined) edge.durations.push(duration);
      if (wait !== undefined) edge.waits.push(wait);
    }
  }

  finish(): ServiceMap {
    const requests = this.focus ? (this.#nodes.get(this.focus.name)?.requests ?? 0) : this.#traces;
    const nodes = Array.from(this.#nodes.values(), (node) => ({
      ...node,
      // A call that got no answer names its callee only as a host.
      type: node.type === "external" && this.#services.has(node.name) ? "service" : node.type,
      load: node.requests / requests,
    }));
    const edges = [...this.#edges.values()].flatMap((leaving) => [...leaving.values()]);
    const order = (a: string, b: string): number => (a < b ? -1 : Number(a > b));
    return {
      nodes: nodes.sort((a, b) => order(a.name, b.name)),
      edges: edges.sort((a, b) => order(a.from, b.from) || b.requests - a.requests || order(a.to, b.to)),
      requests,
    };
  }
}

type Node = SpanNode<MapSpan>;

/** Each call comes after its cause. */
function callsOf(nodes: readonly Node[]): Call[] {
  const calls: Call[] = [];
  let answered: Set<Node> | undefined;
  /** The call that each span was part of, by the span's index. */
  const serving: Call[] = [];
  /** The message that each producer sent. */
  const sent = new Map<Node, Call>();
  const call = (cause: Call | undefined, to: string, type: NodeType, span: MapSpan): Call => {
    const made: Call = {
      from: cause?.to,
      to,
      type,
      error: span.error,
      duration: span.duration,
      wait: undefined,
      cause,
    };
    calls.push(made);
    return made;
  };

  const incoming = ({ span, parent }: Node): Call => {
    const { service, dependency } = span;
    const above = parent && serving[parent.index];
    const inside = above?.to === service;
    if (span.kind === "consumer" && dependency && !(inside && parent?.span.kind === "consumer")) {
      const delivery = (parent && sent.get(parent)) ?? call(undefined, dependency.name, "queue", span);
      return call(delivery, service, "service", span);
    }
    if (inside) return above;
    // Some tracers report a database as a service of its own, with the client's attributes.
    const made = call(above, service, dependency?.name === service ? dependency.type : "service", span);
    if (parent && (parent.span.kind === "client" || answerTo(parent))) made.wait = parent.span.duration;
    if (parent?.span.kind !== "client") return made;
    made.error ||= parent.span.error;
    made.duration ??= parent.span.duration;
    return made;
  };

  for (const node of nodes) {
    const current = incoming(node);
    serving.push(current);
    const { span } = node;
    const { dependency, kind = "client" } = span;
    if (!dependency || dependency.name === span.service || (kind !== "client" && kind !== "producer"))
      continue;
    const { name, type } = dependency;
    answered ??= answeredSpans(nodes);
    if (type !== "queue" && answered.has(node)) continue;
    const made = call(current, name, type, span);
    made.wait = span.duration;
    if (type === "queue") sent.set(node, made);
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
function inFocus(
  calls: readonly Call[],
  focus: Focus | undefined,
): { counted: readonly Call[]; drawn: Call[] } {
  if (!focus) return { counted: calls, drawn: calls.filter(({ from }) => from !== undefined) };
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
