import { valueAt } from "../../model/keypath.ts";
import type { Event } from "../../model/row.ts";

/** Where loggers put the ids that tie a log to a trace. */
function places(noun: string): string[][] {
  const capital = noun.charAt(0).toUpperCase() + noun.slice(1);
  const names = [`${noun}_id`, `${noun}Id`, `${noun}ID`, `${capital}Id`, `${noun}.id`, `dd.${noun}_id`];
  const nested = ["attributes", "log_obj", "fields"].flatMap((parent) => names.map((name) => [parent, name]));
  return [...names.map((name) => [name]), [noun, "id"], ["dd", `${noun}_id`], ...nested];
}

const PLACES = { trace: places("trace"), span: places("span") };

export function linkOf({ userData }: Event, to: keyof typeof PLACES): string | undefined {
  for (const keys of PLACES[to]) {
    const value = valueAt(userData, keys);
    if (value && typeof value !== "object" && !/^0+$/.test(String(value))) return String(value);
  }
  return undefined;
}

/** The ways one trace id is stored. Tools disagree on whether a 64-bit id is padded to 128 bits. */
export function spellingsOf(typed: string): string[] {
  if (!/^[\da-f]{1,32}$/i.test(typed)) return [typed];
  const full = typed.toLowerCase().padStart(32, "0");
  const short = typed.length >= 15 ? [full, full.replace(/^0{16}/, "")] : [];
  return [...new Set([typed, typed.toLowerCase(), ...short])];
}
