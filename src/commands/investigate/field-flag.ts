import { nameScore } from "../../analysis/fields/relevance.ts";
import type { Field } from "../../analysis/fields/survey.ts";
import { UsageError } from "../../model/errors.ts";
import { formatKeypath, type Keypath, parseKeypath } from "../../model/keypath.ts";

export function fieldNamed(text: string): Keypath {
  const field = parseKeypath(text.trim());
  if (field && field.keys.length > 0) return field;
  throw new UsageError(`'${text}' is not a field`, {
    hint: `write a.b, $l.subsystemname or tags['a.b'], in quotes that keep the shell from expanding $`,
  });
}

/** What to try in place of a field that no event has a value for. */
export function otherFields(missing: Keypath, known: readonly Field[]): string {
  const name = formatKeypath(missing);
  const inside = known
    .map(({ path }) => formatKeypath(path))
    .filter((other) => /^[.[]/.test(other.replace(name, "")));
  if (inside.length > 0) return `it is an object; its fields include ${inside.slice(0, 5).join(", ")}`;
  const [best] = known
    .map(({ path }) => ({ other: formatKeypath(path), score: nameScore(missing.keys.join(" "), path) }))
    .filter(({ other, score }) => other !== name && score >= 0.5)
    .sort((a, b) => b.score - a.score);
  return best ? `did you mean ${best.other}?` : "cx fields lists the fields";
}
