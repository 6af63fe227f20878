import type { Type } from "../types.ts";

export interface FunctionEntry {
  /** What follows the name: `(value: string, length?: number, ...more: any): string`. */
  signature: string;
  summary: string;
  example: string;
  /** The example's value, as JSON. */
  gives?: string;
}

/** Parameters that shape the compiled query, and so must be written as literals. */
export const LITERAL_TYPES = {
  regexp: ["regexp"],
  pattern: ["string", "regexp"],
  text: ["string"],
  unit: ["string"],
  datepart: ["string"],
  zone: ["string"],
  format: ["string"],
  flag: ["bool"],
  constant: ["number"],
} as const;

/** `T` is any type, and as a result the type of the first `T` argument. `type` is a bare type name. */
export type ParameterType = Type | keyof typeof LITERAL_TYPES | "T" | "type";

export interface Parameter {
  name: string;
  type: ParameterType;
  optional: boolean;
  repeats: boolean;
}

export interface Signature {
  parameters: Parameter[];
  result: Type | "T";
}

export function readSignature(signature: string): Signature {
  const parameters = [...signature.matchAll(/(\.\.\.)?(\w+)(\?)?: (\w+)/g)].map(
    ([, repeats, name = "", optional, type]): Parameter => ({
      name,
      type: type as ParameterType,
      optional: Boolean(optional ?? repeats),
      repeats: Boolean(repeats),
    }),
  );
  return { parameters, result: signature.slice(signature.lastIndexOf(" ") + 1) as Signature["result"] };
}
