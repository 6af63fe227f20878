import type { JsonObject } from "../../model/json.ts";
import { toText } from "../../model/json.ts";
import type { Screen } from "../../model/result.ts";
import { padStart, printable, truncate, widthOf } from "../printable.ts";
import { table } from "./table.ts";

/** A share from 0 to 1. Only none reads as 0%, and only all as 100%. */
export function percent(share: number): string {
  if (share > 0 && share < 0.001) return "<0.1%";
  if (share < 0.1) return `${Number((share * 100).toFixed(1))}%`;
  return `${share < 1 ? Math.min(99, Math.round(share * 100)) : 100}%`;
}

/** A keypath is there to be pasted, so it is never cut: the example gets whatever room is left. */
export function fieldsView(rows: JsonObject[], screen: Screen): Iterable<string> {
  const tagged = rows.some(({ profile }) => profile !== undefined);
  const headings = [...(tagged ? ["Profile"] : []), "Field", "Type", "Filled"];
  const cells = rows.map(({ profile, keypath, type, fill_rate }) => [
    ...(tagged ? [profile] : []),
    keypath,
    type,
    padStart(percent(Number(fill_rate)), "Filled".length),
  ]);
  const plain: Screen = { width: Number.POSITIVE_INFINITY, paint: (_, text) => text };
  const [heading = "", ...lines] = table(headings, cells, plain);
  const room = screen.width - widthOf(heading) - 2;
  if (room < "Example".length) return [screen.paint("bold", heading), ...lines];
  const example = (index: number): string => truncate(printable(toText(rows[index]?.example ?? "")), room);
  return [
    screen.paint("bold", `${heading}  Example`),
    ...lines.map((line, index) => `${line}  ${screen.paint("dim", example(index))}`),
  ];
}
