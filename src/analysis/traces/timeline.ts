import type { Span } from "./span.ts";
import type { SpanNode } from "./tree.ts";

/** Where a span lies in its trace, in microseconds from the trace's start. */
export interface Timing {
  start: number;
  end: number;
  /** How far it was moved because its clock disagreed with its parent's. */
  shift: number;
  /** The time in which none of its children ran. */
  self: number;
  /** The root span was waiting for it. Work that nothing waits for is not critical, however long it runs. */
  critical: boolean;
}

export interface Timeline<S extends Span> {
  /** In the order of the tree. */
  spans: (Timing & { node: SpanNode<S> })[];
  /** Microseconds since the epoch; undefined when no span has a time. */
  origin: number | undefined;
  duration: number;
}

export function timelineOf<S extends Span>(nodes: readonly SpanNode<S>[]): Timeline<S> {
  const starts = nodes.flatMap(({ span }) => span.start ?? []);
  const earliest = starts.length > 0 ? starts.reduce((a, b) => Math.min(a, b)) : undefined;
  const timings = new Map<SpanNode<S>, Timeline<S>["spans"][number]>();
  for (const node of nodes) {
    const parent = node.parent && timings.get(node.parent);
    const shift = parent ? skewOf(node.span, parent.node.span, parent) : 0;
    const start = node.span.start === undefined ? (parent?.start ?? earliest ?? 0) : node.span.start + shift;
    timings.set(node, {
      node,
      start,
      end: start + (node.span.duration ?? 0),
      shift,
      self: 0,
      critical: false,
    });
  }

  const spans = [...timings.values()];
  const origin = spans.reduce((least, { start }) => Math.min(least, start), Number.POSITIVE_INFINITY);
  for (const timing of spans) {
    timing.start -= origin;
    timing.end -= origin;
  }
  const roots = spans.filter(({ node }) => !node.parent);
  const trueRoots = roots.filter(({ node }) => node.span.parentId === undefined);
  const duration = spans.reduce((most, { end }) => Math.max(most, end), 0);
  markCritical(trueRoots.length > 0 ? trueRoots : roots, { start: 0, end: duration });
  for (const timing of spans) {
    const children = timing.node.children.flatMap((child) => timings.get(child) ?? []);
    timing.self = uncovered(timing, children);
    if (timing.critical) markCritical(children, timing);
  }
  return { spans, origin: earliest === undefined ? undefined : origin, duration };
}

type Interval = Pick<Timing, "start" | "end">;

/**
 * Spans of one service share a clock. Across services, a span cannot start before its parent, and a server cannot
 * start after its client has the answer; such a span is centred in its parent, as if the network took equally long
 * each way. A span that merely ends late is left alone, since that is what a timeout or a queue looks like.
 */
function skewOf(span: Span, parent: Span, placed: Timing): number {
  if (span.service === parent.service) return placed.shift;
  if (span.start === undefined || parent.start === undefined) return 0;
  const slack = placed.end - placed.start - (span.duration ?? 0);
  const answered = parent.kind === "client" && span.kind === "server" && !parent.error && slack > 0;
  const impossible = span.start < placed.start || (answered && span.start > placed.end);
  return impossible ? placed.start + Math.floor(Math.max(0, slack) / 2) - span.start : 0;
}

function uncovered(parent: Interval, children: readonly Interval[]): number {
  let free = parent.end - parent.start;
  let reached = parent.start;
  for (const { start, end } of [...children].sort((a, b) => a.start - b.start)) {
    const until = Math.min(end, parent.end);
    free -= Math.max(0, until - Math.max(start, reached));
    reached = Math.max(reached, until);
  }
  return free;
}

/**
 * Walks back from the parent's end. It waited for the child that finished last, and before that for the last one to
 * finish before that child began.
 */
function markCritical(children: readonly Timing[], parent: Interval): void {
  const endOf = ({ end }: Timing): number => Math.min(end, parent.end);
  const within = children.filter(({ start, end }) => start <= parent.end && end >= parent.start);
  let cursor = parent.end;
  for (const child of within.sort((a, b) => endOf(b) - endOf(a) || a.start - b.start)) {
    // Calls made one after another can overlap by the clock's rounding.
    if (endOf(child) - cursor > (child.end - child.start) / 100) continue;
    child.critical = true;
    cursor = child.start;
  }
}
