import type { Severity } from "../../model/severity.ts";

/** How a runtime reports that a program died, with no logger's header. */
export interface Crash {
  /** The first line of the report. */
  start: RegExp;
  /** The later lines, besides indented ones and those of a stack trace. */
  line?: RegExp;
  /** The report's last line. */
  end?: RegExp;
  severity: Severity;
}

const GO_LINE =
  /^(?:goroutine \d+ |runtime stack:|created by |panic[:(]|\[signal |fatal error: |exit status \d|PC=|signal arrived|\.\.\.|[a-z]\w{1,6} +0x|[\w./*()[\]%-]{1,400}\(.*\)$)/;

/** The stack that Go prints for a panic that it recovers from, below a line of the log. */
export const GO_STACK: Crash = { start: /^goroutine \d+ .{0,80}\]:$/, line: GO_LINE, severity: "Error" };

const CRASHES: readonly Crash[] = [
  {
    start: /^(?:panic: |fatal error: |SIG[A-Z]{3,4}: |unexpected fault address )/,
    line: GO_LINE,
    severity: "Critical",
  },
  // Java, and Python's threads
  { start: /^Exception in thread \S/, severity: "Error" },
  // The Java virtual machine
  {
    start: /^# (?:A fatal error has been detected|There is insufficient memory)/,
    line: /^#/,
    severity: "Critical",
  },
  // .NET
  { start: /^Unhandled [Ee]xception[.:]/, line: /^(?:[\w.]+Exception\b|--- End of)/, severity: "Critical" },
  // Node.js shows the line of source first.
  {
    start: /^(?:(?:file:\/\/)?(?:\/|[A-Z]:\\)\S{1,300}\.[cm]?[jt]s|node:[\w/]+):\d+$/,
    line: /^/,
    end: /^Node\.js v\d/,
    severity: "Error",
  },
  // Rust
  {
    start: /^thread '.{0,200} (?:panicked at|has overflowed its stack)/,
    line: /^/,
    end: /^note: /,
    severity: "Critical",
  },
  // Ruby
  { start: /^\S{1,300}\.rb:\d+:in .*\)$/, severity: "Error" },
  {
    start: /^Fatal Python error: /,
    line: /^(?:(?:Current t|T)hread 0x|Extension modules|Python runtime)/,
    severity: "Critical",
  },
  // C and C++
  {
    start:
      /^(?:terminate called |\*\*\* (?:stack smashing|buffer overflow) detected|double free or corruption|(?:Segmentation fault|Bus error|Illegal instruction|Floating point exception)(?:$|: 1\d| +\()|Aborted +\(core dumped\)|\S{1,200}: line \d+: +\d+ (?:Segmentation fault|Aborted|Killed|Bus error))/,
    line: /^Aborted/,
    severity: "Critical",
  },
];

const ANY_START = new RegExp(`^(?:${CRASHES.map(({ start }) => start.source).join("|")})`);

export const TRACEBACK = /^(?: {2}\+ Exception Group )?Traceback \(most recent call last\):/;

/** Python's. It follows a logged error as often as it stands alone. */
export const PYTHON: Crash = { start: TRACEBACK, severity: "Error" };

/** The crash whose report starts with this line. */
export function crashAt(line: string): Crash | undefined {
  if (TRACEBACK.test(line)) return PYTHON;
  return ANY_START.test(line) ? CRASHES.find(({ start }) => start.test(line)) : undefined;
}
