import type { Json } from "../model/json.ts";

const NUMBER = /^-?(?:0|[1-9]\d{0,14})(?:\.\d{1,17})?(?:[eE][+-]\d\d?)?$/;
const NAMES_A_CODE = /(?:version|id)$/i;

/**
 * An unquoted value of logfmt or a cell of a CSV log, typed so that it sorts and sums. Leading zeros and long ids stay
 * text, as does a version such as `1.10`, which as a number would be 1.1.
 */
export function readScalar(text: string, key: string): Json {
  if (text === "true" || text === "false") return text === "true";
  if (!NUMBER.test(text)) return text;
  const number = Number(text);
  return text.includes(".") && NAMES_A_CODE.test(key) ? text : number;
}
