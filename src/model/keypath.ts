import { getKey, type Json } from "./json.ts";

export type Root = "$d" | "$m" | "$l";

/** A place in a row. A number indexes an array. */
export interface Keypath {
  root: Root;
  keys: (string | number)[];
}

const ESCAPES: Record<string, string> = { "\n": "n", "\r": "r", "\t": "t", "\b": "b", "\f": "f" };
const UNESCAPES = Object.fromEntries(Object.entries(ESCAPES).map(([plain, letter]) => [letter, plain]));

/** A DataPrime string literal holding exactly this text. */
export function quote(text: string): string {
  return `'${text.replace(/[\\'\n\r\t]/g, (char) => `\\${ESCAPES[char] ?? char}`)}'`;
}

/** Ready to paste into a query: `$d.tags['http.status_code']`. */
export function formatKeypath({ root, keys }: Keypath): string {
  const step = (key: string | number): string => {
    if (typeof key === "number") return `[${key}]`;
    return /^[A-Za-z][A-Za-z0-9_]*$/.test(key) ? `.${key}` : `[${quote(key)}]`;
  };
  return root + keys.map(step).join("");
}

const ROOT = /^\$(?:d(?:ata)?|m(?:etadata)?|l(?:abels)?)(?=$|[.[])/;

/** Reads a keypath given in a flag. More lenient than the language: `a.content-type` needs no brackets. */
export function parseKeypath(text: string): Keypath | undefined {
  const root = ROOT.exec(text)?.[0];
  const rest = root ? text.slice(root.length) : text.startsWith("[") ? text : `.${text}`;
  const step = /\.([^.[\]\s]+)|\[(\d+)\]|\[(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)")\]/sy;
  const keys: Keypath["keys"] = [];
  while (step.lastIndex < rest.length) {
    const match = step.exec(rest);
    if (!match) return undefined;
    const [, name, index, single, double = ""] = match;
    const unquoted = (single ?? double).replace(
      /\\([\\'"nrtbf])/g,
      (_, char: string) => UNESCAPES[char] ?? char,
    );
    keys.push(name ?? (index === undefined ? unquoted : Number(index)));
  }
  return { root: (root?.slice(0, 2) ?? "$d") as Root, keys };
}

export function valueAt(value: Json | undefined, keys: Keypath["keys"]): Json | undefined {
  let current = value;
  for (const key of keys) {
    if (typeof key === "string") current = getKey(current, key);
    else current = Array.isArray(current) ? current[key] : undefined;
    if (current === undefined) break;
  }
  return current;
}
