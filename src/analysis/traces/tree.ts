import { groupBy } from "../grouping.ts";
import type { Span } from "./span.ts";

type AnySpan = Span<string | number>;

export interface SpanNode<S extends AnySpan = Span> {
  span: S;
  parent: SpanNode<S> | undefined;
  /** In order of their start. */
  children: SpanNode<S>[];
  depth: number;
  /** Its place in the tree's `nodes`. */
  index: number;
}

export interface SpanTree<S extends AnySpan = Span> {
  /** Every span, each before its children. Nothing here recurses, so a trace may be as deep as it is long. */
  nodes: SpanNode<S>[];
  /** Spans shown as roots because their parent is missing. */
  orphans: number;
  /** Rings of spans that name each other as parent, each cut at its earliest span. */
  cycles: number;
  /** Records left out because they repeat another. */
  duplicates: number;
}

/** Arranges the spans of one trace. */
export function buildTree<S extends AnySpan>(spans: readonly S[]): SpanTree<S> {
  const sorted = spans
    .map((span): SpanNode<S> => ({ span, parent: undefined, children: [], depth: 0, index: 0 }))
    .sort(byStart);
  const all = linkByUniqueIds(sorted) ? sorted : linkBySharedIds(sorted);
  const orphans = all.filter(({ parent, span }) => !parent && span.parentId !== undefined).length;
  let nodes = inTreeOrder(all);
  // The spans of a cycle, and those under it, cannot be reached from a root.
  const cycles = nodes.length < all.length ? cutCycles(all) : 0;
  if (cycles > 0) nodes = inTreeOrder(all);
  return { nodes, orphans, cycles, duplicates: spans.length - all.length };
}

/** The usual case, and much the faster. It links nothing and returns false if two spans have one id. */
function linkByUniqueIds<S extends AnySpan>(nodes: readonly SpanNode<S>[]): boolean {
  const byId = new Map<AnySpan["parentId"], SpanNode<S>>();
  for (const node of nodes) byId.set(node.span.id, node);
  if (byId.size < nodes.length) return false;
  for (const node of nodes) node.parent = byId.get(node.span.parentId);
  return true;
}

/** Returns the nodes that do not repeat another. */
function linkBySharedIds<S extends AnySpan>(nodes: readonly SpanNode<S>[]): SpanNode<S>[] {
  const identity = ({ span }: SpanNode<S>): string =>
    [span.id, span.parentId, span.service, span.operation, span.kind, span.start, span.duration].join("\n");
  const distinct = Array.from(groupBy(nodes, identity).values(), ([node]) => node);
  const sameId = groupBy(distinct, ({ span }) => span.id);
  const byId = new Map(Array.from(sameId, ([id, same]) => [id, halvesOf(same)]));
  for (const node of distinct) node.parent = parentOf(node.span, byId);
  return distinct;
}

function inTreeOrder<S extends AnySpan>(all: readonly SpanNode<S>[]): SpanNode<S>[] {
  for (const node of all) if (node.children.length > 0) node.children = [];
  for (const node of all) node.parent?.children.push(node);

  const nodes: SpanNode<S>[] = [];
  const isOrphan = ({ span }: SpanNode<S>): number => Number(span.parentId !== undefined);
  const roots = all.filter(({ parent }) => !parent).sort((a, b) => isOrphan(a) - isOrphan(b));
  const pending = roots.reverse();
  for (let node = pending.pop(); node; node = pending.pop()) {
    node.depth = node.parent ? node.parent.depth + 1 : 0;
    node.index = nodes.push(node) - 1;
    for (let child = node.children.length - 1; child >= 0; child--)
      pending.push(node.children[child] as SpanNode<S>);
  }
  return nodes;
}

function byStart({ span: a }: SpanNode<AnySpan>, { span: b }: SpanNode<AnySpan>): number {
  return (
    (a.start ?? Number.MAX_VALUE) - (b.start ?? Number.MAX_VALUE) || (a.id < b.id ? -1 : Number(a.id > b.id))
  );
}

/** The spans that have one id. There are several when a client and a server share it. */
interface Halves<S extends AnySpan> {
  client: SpanNode<S> | undefined;
  server: SpanNode<S> | undefined;
  /** The servers' halves come first. */
  byService: Map<string, SpanNode<S>[]>;
}

function halvesOf<S extends AnySpan>(nodes: readonly SpanNode<S>[]): Halves<S> {
  const servers = nodes.filter(({ span }) => span.shared);
  const clients = nodes.filter(({ span }) => !span.shared);
  const byService = groupBy([...servers, ...clients], ({ span }) => span.service);
  return { client: clients[0], server: servers[0], byService };
}

/** The server's half of a shared span hangs under the client's, and the children under it. */
function parentOf<S extends AnySpan>(
  span: S,
  byId: ReadonlyMap<AnySpan["id"], Halves<S>>,
): SpanNode<S> | undefined {
  const otherHalf = span.shared ? byId.get(span.id)?.client : undefined;
  if (otherHalf || span.parentId === undefined) return otherHalf;
  const named = byId.get(span.parentId);
  return named?.byService.get(span.service)?.[0] ?? named?.server ?? named?.client;
}

function cutCycles(nodes: readonly SpanNode<AnySpan>[]): number {
  const reachedFrom = new Map<SpanNode<AnySpan>, SpanNode<AnySpan>>();
  let cycles = 0;
  for (const origin of nodes) {
    const path: SpanNode<AnySpan>[] = [];
    let node: SpanNode<AnySpan> | undefined = origin;
    for (; node && !reachedFrom.has(node); node = node.parent) {
      reachedFrom.set(node, origin);
      path.push(node);
    }
    if (!node || reachedFrom.get(node) !== origin) continue;
    const [earliest = node] = path.slice(path.indexOf(node)).sort(byStart);
    earliest.parent = undefined;
    cycles++;
  }
  return cycles;
}

/** The callee's span, if this is the caller's side of a call. Without kinds, that is a span with one remote child. */
export function answerTo<S extends AnySpan>({
  span,
  parent,
  children,
}: SpanNode<S>): SpanNode<S> | undefined {
  const isClient =
    span.kind === undefined
      ? parent?.span.service === span.service && children.length === 1
      : span.kind === "client";
  if (!isClient) return undefined;
  // A client span may also have children of its own, such as a DNS lookup.
  const remote = children.filter((child) => child.span.service !== span.service);
  return remote.length === 1 && remote[0]?.span.kind !== "consumer" ? remote[0] : undefined;
}
