import { UsageError } from "../../../model/errors.ts";
import { type JsonObject, setKey } from "../../../model/json.ts";
import { loadRe2 } from "../../../model/re2.cjs";
import { severityOfNamedField, severityOfStatus } from "../../levels.ts";
import { USER_FORMAT } from "../../names.ts";
import { readScalar } from "../../scalars.ts";
import { addRequest, type LineFormat } from "../line-format.ts";
import { log4jTemplate } from "./log4j-pattern.ts";
import { nginxTemplate } from "./nginx-format.ts";
import { compileTemplate, type Matcher } from "./template.ts";

const MAX_LENGTH = 4096;
/** The pattern sees this much of a line. The rest is added to the message. */
const MAX_MATCHED = 64 * 1024;

const TIME_NAMES = ["time", "timestamp", "ts", "datetime"];
const LEVEL_NAMES = ["level", "severity", "lvl"];
const MESSAGE_NAMES = ["message", "msg"];

interface Match {
  line: string;
  /** In the order of the matcher's names. */
  values: readonly (string | undefined)[];
}

const compiled = new Map<string, LineFormat<Match>>();

/** A user's log4j or Logback pattern, nginx `log_format` or regular expression, as a format. */
export function compileLineFormat(pattern: string): LineFormat<Match> {
  const format = compiled.get(pattern) ?? compile(pattern);
  compiled.set(pattern, format);
  return format;
}

function compile(pattern: string): LineFormat<Match> {
  const { names, match, respellTime = (time) => time, isTabular } = matcherFor(pattern);
  const indexOf = (choices: readonly string[]): number =>
    names.findIndex((name) => choices.includes(name.toLowerCase()));
  const [time, date, level] = [indexOf(TIME_NAMES), indexOf(["date"]), indexOf(LEVEL_NAMES)];
  const [message, status, request] = [indexOf(MESSAGE_NAMES), indexOf(["status"]), indexOf(["request"])];
  return {
    name: USER_FORMAT,
    isTabular,
    continuation: isTabular ? "none" : "text",
    match(line) {
      const values = match(line.slice(0, MAX_MATCHED));
      return values && { line, values };
    },
    stamp({ values }) {
      const written = [values[date], values[time]].filter(Boolean).join(" ");
      return written ? respellTime(written) : undefined;
    },
    severity: ({ values }) =>
      values[level]
        ? severityOfNamedField(values[level])
        : severityOfStatus(Number(values[status] || undefined)),
    fields({ line, values }) {
      const text = values[message] ?? values[request];
      const record: JsonObject = { message: text === undefined ? line : text + line.slice(MAX_MATCHED) };
      addRequest(record, values[request] ?? "");
      names.forEach((name, index) => {
        const value = values[index];
        if ([time, date, message, request].includes(index) || !value || (isTabular && value === "-")) return;
        setKey(record, name, name === "thread" ? value : readScalar(value, name));
      });
      return record;
    },
  };
}

function matcherFor(pattern: string): Matcher {
  if (pattern.length > MAX_LENGTH)
    throw new UsageError(`--line-format is longer than the limit of ${MAX_LENGTH} characters`);
  if (/\(\?P?<[A-Za-z_]/.test(pattern)) return regexMatcher(pattern);
  if (/\$\{?[a-z]/.test(pattern) && !/%-?[\d.-]*[a-zA-Z]/.test(pattern))
    return compileTemplate(nginxTemplate(pattern));
  if (pattern.includes("%")) return compileTemplate(log4jTemplate(pattern));
  throw new UsageError("--line-format names no field", {
    hint: String.raw`write it like '%d %p %c - %m', '$remote_addr [$time_local] "$request" $status' or '(?<time>\S+) (?<level>\w+) (?<message>.*)'`,
  });
}

/** RE2 never backtracks, so no expression can make a match take more than linear time. */
function regexMatcher(source: string): Matcher {
  const { RE2JS, RE2JSException } = loadRe2();
  let pattern: ReturnType<typeof RE2JS.compile>;
  try {
    pattern = RE2JS.compile(source);
  } catch (error) {
    if (!(error instanceof RE2JSException)) throw error;
    const isUnsupported = /\(\?<?[=!]|\\[1-9k]/.test(source);
    throw new UsageError(
      `--line-format is not a valid regular expression: ${error.message.replace("error parsing regexp: ", "")}`,
      {
        hint: isUnsupported
          ? "the syntax is RE2's, which has no lookaround and no backreferences"
          : undefined,
      },
    );
  }
  const groups = Object.entries<number>(pattern.namedGroups());
  return {
    names: groups.map(([name]) => name),
    match(line) {
      const matcher = pattern.matcher(line);
      return matcher.find() ? groups.map(([, number]) => matcher.group(number) ?? undefined) : undefined;
    },
  };
}
