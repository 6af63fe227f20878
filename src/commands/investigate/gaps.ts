import type { Outcome } from "../../model/answer.ts";
import { CxError } from "../../model/errors.ts";

/** Data that a service skipped is only a warning beside a list of events, but a gap in whatever is made from them. */
export function gapsOf({ gaps, skippedData }: Outcome): CxError[] {
  if (gaps.length > 0 || !skippedData) return gaps;
  return [
    new CxError("the search covered only part of the data", { hint: "narrow the time range or the filter" }),
  ];
}
