import type { Answer } from "../../model/answer.ts";
import { UsageError } from "../../model/errors.ts";
import { isObject, type Json, type JsonObject } from "../../model/json.ts";
import { formatKeypath, type Keypath, parseKeypath, type Root } from "../../model/keypath.ts";
import { idOf, type Row, rootHolding, rowValueAt } from "../../model/row.ts";
import { didYouMean } from "../../model/suggestion.ts";
import { type Leaf, leavesOf, objectOf } from "../../output/leaves.ts";

/** `--fields a,b.c,$m.timestamp`. A comma inside brackets belongs to the key. */
export function parseFields(lists: readonly string[]): Keypath[] {
  const names = lists.flatMap((list) => list.match(/(?:\['(?:[^'\\]|\\.)*'\]|[^,])+/g) ?? [list]);
  return names.map((name) => {
    const field = parseKeypath(name.trim());
    if (field?.keys.every((key) => typeof key === "string")) return field;
    throw new UsageError(`--fields: '${name}' is not a field`, {
      hint: "write a.b, $m.timestamp or tags['a.b']; to pick from an array, use choose in the query",
    });
  });
}

/** Keeps only these fields of each row, and warns of one that no row has. */
export function project(answer: Answer, fields: readonly Keypath[]): Answer {
  const unseen = new Set(fields);
  const trim = (row: Row): Row => {
    const kept: Record<Root, Leaf[]> = { $d: [], $m: [], $l: [] };
    for (const field of fields) {
      const root = rootHolding(row, field);
      if (root) kept[root].push({ keys: field.keys.map(String), value: rowValueAt(row, field) ?? null });
      if (root) unseen.delete(field);
    }
    const userData = rebuild(kept.$d);
    if (row.kind === "aggregate") return { ...row, userData };
    return {
      ...row,
      metadata: rebuild(kept.$m) as JsonObject,
      labels: rebuild(kept.$l) as JsonObject,
      userData,
    };
  };
  async function* batches(): AsyncIterable<Row[]> {
    let sample: Row | undefined;
    for await (const batch of answer.batches) {
      sample ??= batch[0];
      yield batch.map(trim);
    }
    if (sample) for (const field of unseen) answer.outcome.warnings.push(missing(field, sample));
  }
  return { batches: batches(), outcome: answer.outcome };
}

function rebuild(leaves: Leaf[]): Json {
  const whole = leaves.find(({ keys }) => keys.length === 0);
  return whole ? whole.value : objectOf(leaves);
}

function missing(field: Keypath, sample: Row): string {
  const parts =
    sample.kind === "event"
      ? { $d: sample.userData, $m: sample.metadata, $l: sample.labels }
      : { $d: sample.userData };
  const known = Object.entries(parts).flatMap(([root, part]) =>
    isObject(part) ? leavesOf(part).map(({ keys }) => formatKeypath({ root: root as Root, keys })) : [],
  );
  const name = formatKeypath(field);
  return `no row has the field ${name}; ${didYouMean(name, known) ?? `the first has ${known.slice(0, 20).join(", ")}`}`;
}

export function requireId(row: Row): string {
  const id = row.kind === "event" ? idOf(row) : undefined;
  if (id !== undefined) return id;
  throw new UsageError(
    `--id-only: ${row.kind === "event" ? "an event in the result has" : "aggregate rows have"} no id`,
  );
}
