import { UsageError } from "../model/errors.ts";

/** Refuses both and neither. The keys name the two in the error. */
export function exactlyOne(given: Readonly<Record<string, boolean>>): void {
  const count = Object.values(given).filter(Boolean).length;
  if (count !== 1)
    throw new UsageError(`give ${Object.keys(given).join(" or ")}${count > 1 ? ", not both" : ""}`);
}
