import { SEVERITY_WORDS, scale, severityOn } from "../../levels.ts";
import { type LineFormat, patternFormat } from "../line-format.ts";
import { CLOCK_STAMP, ISO_STAMP } from "../stamps.ts";

const TIME = `(?<time>${ISO_STAMP}|${CLOCK_STAMP})`;
const CAPITALS = [...SEVERITY_WORDS.keys()].join("|").toUpperCase();
const RUBY = String.raw`[A-Z], \[(?<time>[\dT:.-]{19,29}) #(?<thread>\d+)\] +(?<level>[A-Z]+) -- (?<logger>[^\s:]*): `;
const RAILS_TAGS = String.raw`(?:\[(?<request_id>[^\]]{1,80})\] )?(?:\[[^\]]{1,80}\] ){0,4}`;
const RAILS_STARTED = String.raw`Started (?<method>[A-Z]+) "(?<path>[^"]*)" for (?<client>\S+) at `;
const RAILS_COMPLETED = String.raw`Completed (?<status>\d{3}) [^\d]{0,40}in (?<duration_ms>[\d.]+)ms`;
const RAILS_PROCESSING = String.raw`Processing by (?<controller>[\w:]+)#(?<action>\w+)`;

/** Rails' own lines say what the message says, so the message is left whole. */
const rails = (prefix: string, line: string, requires: RegExp): LineFormat =>
  patternFormat({
    name: "rails",
    requires,
    pattern: `${prefix}(?=${RAILS_TAGS}${line})`,
    numbers: "status duration_ms",
    continuation: prefix === "" ? "none" : "text",
  });

const JAVA_HEADER =
  /^([A-Z][a-z]{2} \d\d?, \d{4} \d\d?:\d\d:\d\d(?:\s[AP]M)?) ([\w$]+(?:\.[\w$]+)+|[A-Z][a-z]\w+)(?: ([\w$<>]+))?$/;
const JAVA_LEVEL = /^[^\n]*\n([A-Z]+): /;

/** `java.util.logging` writes the time and the source on one line, and the level and the message on the next. */
const javaLogging: LineFormat<RegExpExecArray> = {
  name: "java",
  continuation: "all",
  requires: /^[A-Z][a-z]{2} \d/,
  match: (line) => JAVA_HEADER.exec(line) ?? undefined,
  stamp: (match) => match[1],
  severity: (_, more) => severityOn(SEVERITY_WORDS, JAVA_LEVEL.exec(more)?.[1]),
  fields: ([, , logger = "", method]) => ({ message: "", logger, ...(method && { method }) }),
  complete(record) {
    const [header = "\n", level] = JAVA_LEVEL.exec(String(record.message)) ?? [];
    record.message = String(record.message).slice(header.length);
    if (level) record.level = level;
  },
};

const ANDROID_CLOCK = String.raw`(?<month>[01]\d)-(?<day>[0-3]\d) (?<clock>\d\d:\d\d:\d\d\.\d{3,6}(?: [+-]\d{4})?)`;
/** Android writes each line of a stack trace with a header of its own. */
const ANDROID_TRACE = String.raw`(?:(?<continued>(?=\s+at \S|\s+\.\.\. \d|Caused by: |Process: \S+, PID: |(?:[a-z]\w*\.)+[A-Z][\w$]*(?:Exception|Error)\b))|)`;

const logcat = (pattern: string): LineFormat =>
  patternFormat({
    name: "logcat",
    requires: /^(?:\d\d-\d\d |\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3} +\d|[VDIWEFA]\/)/,
    pattern: pattern + ANDROID_TRACE,
    numbers: "pid",
    levels: scale({ Critical: "a" }),
    sameSource: "pid tag level",
    preamble: /^-{9} (?:beginning of|switch to) \S+$/,
    continuation: "traces",
  });

/** The layouts of languages, frameworks and tools whose level is not simply next to the time. */
export const APPLICATION_FORMATS: readonly LineFormat[] = [
  patternFormat({
    name: "klog",
    requires: /^[IWEF]\d/,
    pattern: String.raw`(?<letter>[IWEF])(?<month>\d\d)(?<day>\d\d) (?<clock>\d\d:\d\d:\d\d\.\d+) +(?<thread>\d{1,9}) (?<caller>\S+:\d+)\] ?`,
  }),
  rails(RUBY, RAILS_STARTED, /^I, .*Started /),
  rails(RUBY, RAILS_PROCESSING, /^I, .*Processing by /),
  rails(RUBY, RAILS_COMPLETED, /^I, .*Completed /),
  rails("", `${RAILS_STARTED}(?<time>.{19,30})$`, /^(?:\[.*)?Started /),
  rails("", RAILS_PROCESSING, /^(?:\[.*)?Processing by /),
  rails("", RAILS_COMPLETED, /^(?:\[.*)?Completed /),
  patternFormat({ name: "ruby", requires: /^[A-Z], /, pattern: RUBY }),
  // Monolog and Laravel
  patternFormat({
    name: "php",
    requires: /^\[\d[^\]]{7,40}\] [\w-]{1,80}\.[A-Z]/,
    pattern: String.raw`\[${TIME}\] (?<logger>[\w-]+)\.(?<level>[A-Z]+): `,
  }),
  // The zone is an IANA name, such as Europe/Berlin, unless it is UTC.
  patternFormat({
    name: "php",
    requires: /^(?:\[\d[^\]]{18,64}\] )?PHP /,
    pattern: String.raw`(?:\[(?<time>\d\d-\w{3}-\d{4} [\d:]{8}(?: [\w/+-]{1,40})?)\] )?(?:(?=PHP (?<level>Notice|Warning|Deprecated|Strict Standards|(?:Fatal|Parse|Recoverable fatal|Catchable fatal) error): )|(?<continued>PHP (?=Stack trace:| *\d+\. )))`,
    levels: scale({
      Warning: "deprecated strictstandards",
      Critical: "fatalerror parseerror",
      Error: "recoverablefatalerror catchablefatalerror",
    }),
    continuation: "all",
  }),
  patternFormat({
    name: "dotnet",
    requires: /(?:trce|dbug|info|warn|fail|crit): /,
    pattern: String.raw`(?:\[?${TIME}\]? ?)?(?<level>trce|dbug|info|warn|fail|crit): (?<logger>[^\s[]+)\[(?<event_id>-?\d+)\](?: |$)`,
    numbers: "event_id",
    complete(record) {
      record.message = String(record.message)
        .replace(/\n {6}/g, "\n")
        .trimStart();
    },
  }),
  javaLogging,
  patternFormat({
    name: "lambda",
    requires: /^(?:START|END|REPORT) R/,
    pattern: String.raw`(?=[A-Z]+ RequestId: (?<request_id>\S+)(?:\s+Duration: (?<duration_ms>[\d.]+) ms(?:.{0,120}Max Memory Used: (?<memory_used_mb>\d+))?)?)`,
    numbers: "duration_ms memory_used_mb",
    continuation: "none",
  }),
  logcat(
    String.raw`(?:${ANDROID_CLOCK}|(?<time>\d{4}-[\d: .-]{18})) +(?<pid>\d+) +(?<thread>\d+) (?<level>[VDIWEFA]) (?<tag>.{0,80}?) {0,20}:(?: |$)`,
  ),
  logcat(
    String.raw`(?:${ANDROID_CLOCK}:? )?(?<level>[VDIWEFA])/(?<tag>[^(]{0,80}?) {0,20}\( *(?<pid>\d+)\):(?: |$)`,
  ),
  // The runner writes seven digits of a second. `gh run view --log` puts the job and the step first.
  patternFormat({
    name: "github-actions",
    requires: /\.\d{7}Z/,
    pattern: String.raw`(?:(?<job>[^\t]{1,200})\t(?<step>[^\t]{1,300})\t\uFEFF?|(?=\S+ ##\[))(?<time>\d{4}-\d\d-\d\dT[\d:]{8}\.\d{7}Z)(?: |$)(?=##\[(?<level>error|warning|notice|debug)\]|)`,
    continuation: "none",
  }),
  patternFormat({
    name: "log4j",
    requires: /^[A-Z]{4,8}:/,
    pattern: String.raw`(?<level>DEBUG|INFO|WARNING|ERROR|CRITICAL):(?<logger>[\w.]+):`,
  }),
  // Spark
  patternFormat({
    name: "log4j",
    pattern: String.raw`(?<time>\d\d/\d\d/\d\d \d\d:\d\d:\d\d) (?<level>TRACE|DEBUG|INFO|WARN|ERROR|FATAL) (?<logger>(?:[a-z]\w*\.)*[A-Z][\w$]*): `,
    requires: /^\d\d\//,
    dateOrder: "ymd",
  }),
  // Serilog's console, Celery and Rust's env_logger
  patternFormat({
    name: "log4j",
    requires: /^\[\d[^\]]{7,40} [A-Z]{3}/,
    pattern: String.raw`\[${TIME}:? (?<level>${CAPITALS})(?:/(?<thread>[^\s\]]+)| +(?<logger>[^\s\]]+))? *\] `,
  }),
];

/** winston. It comes after log4j's layouts, since a level in brackets there would be its logger here. */
export const WINSTON = patternFormat({
  name: "log4j",
  requires: / (?:error|warn|info|verbose|debug|silly): /,
  pattern: String.raw`${TIME} (?:\[(?<logger>[^\]]{1,120})\] )?(?<level>error|warn|info|verbose|debug|silly): `,
});
