import { type Duration, MICROSECOND, MILLISECOND, SECOND } from "../model/time.ts";

/** The formats that spell a timestamp as an epoch count, with its unit. */
export const EPOCH_FORMATS: ReadonlyMap<string, Duration> = new Map([
  ["timestamp_second", SECOND],
  ["timestamp_milli", MILLISECOND],
  ["timestamp_micro", MICROSECOND],
  ["timestamp_nano", 1n],
]);

export type FormatPiece = string | Directive;

export interface Directive {
  /** What follows the `%` and the padding flag: `Y`, `.3f`, `:z`. */
  code: string;
  padding?: "" | " " | "0";
}

const SHORTHANDS: Record<string, string> = {
  F: "%Y-%m-%d",
  D: "%m/%d/%y",
  v: "%e-%b-%Y",
  T: "%H:%M:%S",
  R: "%H:%M",
  h: "%b",
  e: "%_d",
  k: "%_H",
  l: "%_I",
  t: "\t",
  n: "\n",
};
const PADDINGS: Record<string, Directive["padding"]> = { "-": "", _: " ", 0: "0" };
const DIRECTIVE = /%([-_0])?(\.?[369]?f|:{0,3}z|[YyCGgmBbhdejAauwUWVHkIlpPMSsFDvTRZtn%])|%.?|[^%]+/gs;

export function unknownDirective(format: string): string | undefined {
  return [...format.matchAll(DIRECTIVE)].find(([text, , code]) => text.startsWith("%") && !code)?.[0];
}

/** A strftime-style format as literal text and basic directives. */
export function piecesOf(format: string): FormatPiece[] {
  return [...format.matchAll(DIRECTIVE)].flatMap(([text, flag = "", code]) => {
    if (code === undefined || code === "%") return [code ?? text];
    const longhand = SHORTHANDS[code];
    if (!longhand) return [{ code, padding: PADDINGS[flag] }];
    return piecesOf(flag ? longhand.replace("%_", `%${flag}`) : longhand);
  });
}

export type Zone = { offsetSeconds: number } | { name: string };

/** In hours east of UTC. ICU reads some of these as regions with daylight saving, and does not know others. */
export const ZONE_ABBREVIATIONS: ReadonlyMap<string, number> = new Map(
  Object.entries({
    ...{ Z: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, BST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3, IST: 5.5 },
    ...{ JST: 9, KST: 9, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13, HST: -10, AKST: -9, AKDT: -8 },
    ...{ PST: -8, PDT: -7, MST: -7, MDT: -6, CST: -6, CDT: -5, EST: -5, EDT: -4 },
  }),
);

/** An offset, an abbreviation or an IANA name. */
export function readZone(text: string): Zone | undefined {
  const [, sign, hours, minutes = 0] = /^([+-])([01]?\d|2[0-3])(?::?([0-5]\d))?$/.exec(text) ?? [];
  const east = sign
    ? Number(`${sign}1`) * (Number(hours) + Number(minutes) / 60)
    : ZONE_ABBREVIATIONS.get(text.toUpperCase());
  if (east !== undefined) return { offsetSeconds: Math.round(east * 3600) };
  try {
    return { name: new Intl.DateTimeFormat("en", { timeZone: text }).resolvedOptions().timeZone };
  } catch {
    return undefined;
  }
}
