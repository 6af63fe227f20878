import { decode } from "@toon-format/toon";

const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

function merge(base, over) {
  if (!isObject(base) || !isObject(over)) return over;
  const merged = new Map(Object.entries(base));
  for (const [key, value] of Object.entries(over)) merged.set(key, merge(merged.get(key), value));
  return Object.fromEntries(merged);
}

/** The events of an `agents` document, by the documented rule: common, then the group's common, then the row. */
export function agentEvents(text: string) {
  const { common = {}, groups, events } = decode(text);
  if (!groups) return events.map((row) => merge(common, row));
  const placed = [];
  for (const group of groups) {
    for (const { i, ...row } of group.events) placed[i] = merge(merge(common, group.common ?? {}), row);
  }
  return placed;
}
