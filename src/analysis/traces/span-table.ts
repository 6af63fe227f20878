import type { Event } from "../../model/row.ts";
import { type AttributeColumn, AttributeEncoder, AttributeTable } from "../attributes.ts";
import type { Period } from "../comparison.ts";
import { hashOf } from "../hash.ts";
import { type Dependency, dependencyOf } from "./dependency.ts";
import { failureOf, readSpan, type Span } from "./span.ts";

/** A span as a table gives it back. Its id and its parent's are hashes. */
export interface TableSpan extends Span<number>, Shape {
  row: number;
}

/** What many spans have in common. */
interface Shape extends Pick<Span, "service" | "operation" | "kind" | "error" | "shared"> {
  dependency: Dependency | undefined;
  failure: string | undefined;
}

/** Some spans as plain data, so that any thread can make it. */
export interface SpanChunk {
  shapes: Shape[];
  traceIds: string[];
  /** `NUMBERS` for each span. A missing parent is 0, and a missing time is NaN. */
  numbers: Float64Array;
  attributes: AttributeColumn[];
  /** One event of each service. */
  samples: Map<string, Event>;
}

const [TRACE, SHAPE, ID, PARENT, START, DURATION, NUMBERS] = [0, 1, 2, 3, 4, 5, 6];
const MAX_FAILURE = 300;

export class SpanEncoder {
  readonly #shapes: Shape[] = [];
  /** The indexes of the shapes, by service and operation. */
  readonly #byService = new Map<string, Map<string, number[]>>();
  readonly #traces = new Map<string, number>();
  #lastTrace: { id: string; index: number } | undefined;
  #numbers = new Float64Array(1024 * NUMBERS);
  #length = 0;
  readonly #samples = new Map<string, Event>();
  readonly #attributes: AttributeEncoder | undefined;

  constructor({ attributes }: { attributes: boolean }) {
    this.#attributes = attributes ? new AttributeEncoder(["tags", "process"]) : undefined;
  }

  add(event: Event): void {
    const span = readSpan(event);
    if (!span) return;
    const { traceId, id, parentId, start = Number.NaN, duration = Number.NaN } = span;
    const parent = parentId === undefined ? 0 : hashOf(parentId);
    const at = this.#length;
    this.#length += NUMBERS;
    if (this.#length > this.#numbers.length) {
      const larger = new Float64Array(2 * at);
      larger.set(this.#numbers);
      this.#numbers = larger;
    }
    const numbers = this.#numbers;
    numbers[at + TRACE] = this.#indexOfTrace(traceId);
    numbers[at + SHAPE] = this.#shapeOf(span, event);
    numbers[at + ID] = hashOf(id);
    numbers[at + PARENT] = parent;
    numbers[at + START] = start;
    numbers[at + DURATION] = duration;
    this.#attributes?.add(event);
  }

  result(): SpanChunk {
    return {
      shapes: this.#shapes,
      traceIds: [...this.#traces.keys()],
      numbers: this.#numbers.slice(0, this.#length),
      attributes: this.#attributes?.result() ?? [],
      samples: this.#samples,
    };
  }

  #indexOfTrace(id: string): number {
    // A trace's spans mostly follow each other, and comparing an id is quicker than hashing it.
    if (id === this.#lastTrace?.id) return this.#lastTrace.index;
    const index = this.#traces.get(id) ?? this.#traces.size;
    this.#traces.set(id, index);
    this.#lastTrace = { id, index };
    return index;
  }

  #shapeOf({ service, operation, kind, error, shared }: Span, event: Event): number {
    const dependency = dependencyOf(event, kind);
    const failure = error ? failureOf(event)?.slice(0, MAX_FAILURE) : undefined;
    const byOperation = this.#byService.get(service) ?? new Map<string, number[]>();
    const candidates = byOperation.get(operation) ?? [];
    for (const index of candidates) {
      const shape = this.#shapes[index];
      const isSameCall =
        shape?.dependency?.name === dependency?.name && shape?.dependency?.type === dependency?.type;
      if (
        shape &&
        shape.kind === kind &&
        shape.error === error &&
        shape.shared === shared &&
        shape.failure === failure &&
        isSameCall
      )
        return index;
    }
    if (byOperation.size === 0) this.#samples.set(service, event);
    // Failure messages that hold ids never repeat, so only the latest shapes are searched.
    this.#byService.set(
      service,
      byOperation.set(operation, [this.#shapes.length, ...candidates.slice(0, 31)]),
    );
    return this.#shapes.push({ service, operation, kind, error, shared, dependency, failure }) - 1;
  }
}

export interface Trace {
  spans: TableSpan[];
  /** Set when its chunk was added for one period. */
  period: Period | undefined;
  /** Only its failed spans were read. */
  failedOnly: boolean;
}

/** Takes numbers that will not change, and gives a way to get them back. */
export type NumberStore = (numbers: Float64Array) => () => Float64Array;

/** Spans in any order, at about 50 bytes each, to be read back a trace at a time. */
export class SpanTable {
  size = 0;
  readonly attributes = new AttributeTable();
  /** One event of each service. */
  readonly samples = new Map<string, Event>();
  readonly #chunks: { firstRow: number; shapes: Shape[]; load(): Float64Array }[] = [];
  readonly #traces: (Omit<Trace, "spans"> & { id: string; spans: number })[] = [];
  readonly #indexes = new Map<string, Map<string, number>>();

  constructor(private readonly store: NumberStore = (numbers) => () => numbers) {}

  /** Spans of different periods are never of one trace, whatever their ids. */
  add(
    { shapes, traceIds, numbers, attributes, samples }: SpanChunk,
    period?: Period,
    failedOnly = false,
  ): void {
    const part = `${period} ${failedOnly}`;
    const indexes = this.#indexes.get(part) ?? new Map<string, number>();
    this.#indexes.set(part, indexes);
    const traces = traceIds.map((id) => {
      if (!indexes.has(id)) indexes.set(id, this.#traces.push({ id, period, failedOnly, spans: 0 }) - 1);
      return indexes.get(id) ?? 0;
    });
    for (let at = TRACE; at < numbers.length; at += NUMBERS) {
      const index = traces[numbers[at] ?? 0] ?? 0;
      numbers[at] = index;
      const trace = this.#traces[index];
      if (trace) trace.spans++;
    }
    this.#chunks.push({ firstRow: this.size, shapes, load: this.store(numbers) });
    this.attributes.add(this.size, attributes);
    for (const [service, event] of samples)
      if (period !== "before" || !this.samples.has(service)) this.samples.set(service, event);
    this.size += numbers.length / NUMBERS;
  }

  /** When the spans began. */
  *times(): Iterable<number> {
    for (const { load } of this.#chunks) {
      const numbers = load();
      for (let at = START; at < numbers.length; at += NUMBERS) yield numbers[at] ?? Number.NaN;
    }
  }

  /** Each trace comes as soon as its last span is reached, so only the traces in progress are held as objects. */
  *traces(): Iterable<Trace> {
    const open = new Map<number, TableSpan[]>();
    for (const { firstRow, shapes, load } of this.#chunks) {
      const numbers = load();
      for (let at = 0; at < numbers.length; at += NUMBERS) {
        const index = numbers[at + TRACE] ?? 0;
        const trace = this.#traces[index];
        const shape = shapes[numbers[at + SHAPE] ?? 0];
        if (!trace || !shape) continue;
        const spans = open.get(index) ?? [];
        if (spans.length === 0) open.set(index, spans);
        spans.push({
          traceId: trace.id,
          id: numbers[at + ID] ?? 0,
          parentId: numbers[at + PARENT] || undefined,
          start: known(numbers[at + START]),
          duration: known(numbers[at + DURATION]),
          row: firstRow + at / NUMBERS,
          // Spreading the shape would take several times as long.
          service: shape.service,
          operation: shape.operation,
          kind: shape.kind,
          error: shape.error,
          shared: shape.shared,
          dependency: shape.dependency,
          failure: shape.failure,
        });
        if (spans.length < trace.spans) continue;
        open.delete(index);
        yield { spans, period: trace.period, failedOnly: trace.failedOnly };
      }
    }
  }
}

function known(value: number | undefined): number | undefined {
  return Number.isNaN(value) ? undefined : value;
}

/** When the earliest span began; NaN if none has a time. */
export function startOf(spans: readonly TableSpan[]): number {
  let earliest = Number.NaN;
  for (const { start } of spans) if (start !== undefined && !(start >= earliest)) earliest = start;
  return earliest;
}
