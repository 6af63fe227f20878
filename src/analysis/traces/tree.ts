import { groupBy } from "../grouping.ts";
import type { Span } from "./span.ts";

export interface SpanNode<S extends Span = Span> {
  span: S;
  parent: SpanNode<S> | undefined;
  /** In order of their start. */
  children: SpanNode<S>[];
  depth: number;
}

export interface SpanTree<S extends Span = Span> {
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
export function buildTree<S extends Span>(spans: readonly S[]): SpanTree<S> {
  const identity = (span: S): string =>
    [span.id, span.parentId, span.service, span.operation, span.kind, span.start, span.duration].join("\n");
  const all = [...groupBy(spans, identity).values()]
    .map(([span]): SpanNode<S> => ({ span, parent: undefined, children: [], depth: 0 }))
    .sort(byStart);
  const byId = new Map(
    Array.from(
      groupBy(all, ({ span }) => span.id),
      ([id, nodes]) => [id, bearersOf(nodes)],
    ),
  );
  for (const node of all) node.parent = parentOf(node.span, byId);
  const orphans = all.filter(({ parent, span }) => !parent && span.parentId !== undefined).length;
  const cycles = cutCycles(all);
  for (const node of all) node.parent?.children.push(node);

  const nodes: SpanNode<S>[] = [];
  const isOrphan = ({ span }: SpanNode<S>): number => Number(span.parentId !== undefined);
  const roots = all.filter(({ parent }) => !parent).sort((a, b) => isOrphan(a) - isOrphan(b));
  const pending = roots.reverse();
  for (let node = pending.pop(); node; node = pending.pop()) {
    node.depth = node.parent ? node.parent.depth + 1 : 0;
    nodes.push(node);
    for (const child of [...node.children].reverse()) pending.push(child);
  }
  return { nodes, orphans, cycles, duplicates: spans.length - all.length };
}

function byStart({ span: a }: SpanNode, { span: b }: SpanNode): number {
  return (
    (a.start ?? Number.MAX_VALUE) - (b.start ?? Number.MAX_VALUE) || (a.id < b.id ? -1 : Number(a.id > b.id))
  );
}

/** The spans that have one id. There are several when a client and a server share it. */
interface Bearers<S extends Span> {
  client: SpanNode<S> | undefined;
  server: SpanNode<S> | undefined;
  /** The servers' halves come first. */
  byService: Map<string, SpanNode<S>[]>;
}

function bearersOf<S extends Span>(nodes: readonly SpanNode<S>[]): Bearers<S> {
  const servers = nodes.filter(({ span }) => span.shared);
  const clients = nodes.filter(({ span }) => !span.shared);
  const byService = groupBy([...servers, ...clients], ({ span }) => span.service);
  return { client: clients[0], server: servers[0], byService };
}

/** The server's half of a shared span hangs under the client's, and the children under it. */
function parentOf<S extends Span>(span: S, byId: ReadonlyMap<string, Bearers<S>>): SpanNode<S> | undefined {
  const otherHalf = span.shared ? byId.get(span.id)?.client : undefined;
  if (otherHalf || span.parentId === undefined) return otherHalf;
  const named = byId.get(span.parentId);
  return named?.byService.get(span.service)?.[0] ?? named?.server ?? named?.client;
}

function cutCycles(nodes: readonly SpanNode[]): number {
  const reachedFrom = new Map<SpanNode, SpanNode>();
  let cycles = 0;
  for (const origin of nodes) {
    const path: SpanNode[] = [];
    let node: SpanNode | undefined = origin;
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
