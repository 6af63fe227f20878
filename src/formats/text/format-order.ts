import type { ReadPlan } from "../plan.ts";
import { generalFormat, learntFormat } from "./general-format.ts";
import type { Layout } from "./layout.ts";
import type { LineFormat } from "./line-format.ts";
import { parseLogfmt } from "./logfmt.ts";
import { LINE_FORMATS, LOOSE_FORMATS, STRICT_FORMATS } from "./registry.ts";
import { PLAIN_TEXT } from "./text-log.ts";

/** Stands for logfmt in the order of formats. Its lines are records, not headers. */
export const LOGFMT: LineFormat = { ...PLAIN_TEXT, name: "logfmt", match: (line) => parseLogfmt(line) };

const REQUIRED = LINE_FORMATS.flatMap(({ requires }) => requires?.source ?? []);
// V8 tries a pattern at every position unless all of it is anchored.
const REQUIRED_AT_START = new RegExp(`^(?:${REQUIRED.filter((source) => source.startsWith("^")).join("|")})`);
const REQUIRED_ANYWHERE = new RegExp(REQUIRED.filter((source) => !source.startsWith("^")).join("|"));

/** The order in which a line is tried against formats. */
export class FormatOrder {
  readonly #othersWithoutRequirement: readonly LineFormat[];

  constructor(
    /** The formats that the file's sample had, so that most lines are tried against one or two. */
    readonly likely: readonly LineFormat[],
    private readonly others: readonly LineFormat[],
  ) {
    this.#othersWithoutRequirement = others.filter(({ requires }) => !requires);
  }

  /** What to try after the likely formats. Two tests rule out most of them for a line that is not a header. */
  othersFor(line: string): readonly LineFormat[] {
    const meetsOne = REQUIRED_AT_START.test(line) || REQUIRED_ANYWHERE.test(line);
    return meetsOne ? this.others : this.#othersWithoutRequirement;
  }

  only(isWanted: (format: LineFormat) => boolean): FormatOrder {
    return new FormatOrder(this.likely.filter(isWanted), this.others.filter(isWanted));
  }
}

interface Orders {
  outer: FormatOrder;
  /** For the text inside a record. */
  inner: FormatOrder;
}

/** Each chunk of a large file has a parser of its own, and they all share the plan. */
const ordersByPlan = new WeakMap<ReadPlan, Orders>();

export function formatOrdersOf(plan: ReadPlan): Orders {
  const orders = ordersByPlan.get(plan) ?? {
    outer: orderFor(plan, plan.layout),
    inner: orderFor(plan, plan.innerLayout),
  };
  ordersByPlan.set(plan, orders);
  return orders;
}

function orderFor({ formats: seen = [] }: ReadPlan, layout: Layout | undefined): FormatOrder {
  const wasSeen = (format: LineFormat): boolean => seen.includes(LINE_FORMATS.indexOf(format));
  const learnt = layout?.slots.some(({ isNamed }) => !isNamed) ? [learntFormat(layout)] : [];
  const early = [...STRICT_FORMATS.filter(wasSeen), ...(seen.includes(-1) ? [LOGFMT] : []), ...learnt];
  const likely = [...early, ...LOOSE_FORMATS.filter(wasSeen)];
  const others = [...LINE_FORMATS, LOGFMT, generalFormat(layout)].filter((one) => !likely.includes(one));
  return new FormatOrder(likely, others);
}
