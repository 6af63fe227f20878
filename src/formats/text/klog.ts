import type { Severity } from "../../model/severity.ts";
import { type LogRecord, logRecord } from "../log-event.ts";
import { monthName, readYearless } from "../timestamps.ts";

const KLOG = /^([IWEF])(\d\d)(\d\d) (\d\d:\d\d:\d\d\.\d+) +(\d{1,9}) (\S+:\d+)\] ?(.*)$/s;
const LETTERS: Record<string, Severity> = { I: "Info", W: "Warning", E: "Error", F: "Critical" };

/** The header of glog and of Kubernetes' own components, which has no year. */
export function parseKlog(line: string, written: Date): LogRecord | undefined {
  const match = KLOG.exec(line);
  if (!match) return undefined;
  const [, letter = "", month, day, clock = "", thread = "", caller = "", message = ""] = match;
  const time = readYearless(`${monthName(Number(month))} ${day}`, clock, written);
  return time === undefined ? undefined : logRecord({ message, thread, caller }, time, LETTERS[letter]);
}
