import type { Severity } from "../model/severity.ts";

/**
 * Where loggers put an event's time, severity and origin. In each list the first place that holds a usable value wins.
 * `log-event.ts` applies these to a record, and the engine compiles them to SQL for files that DuckDB reads itself.
 */
export interface Place {
  keys: readonly [string, ...string[]];
  /** A top-level key that must be set too, where the name alone is too common to mean anything. */
  beside?: string;
}

export interface SeverityPlace extends Place {
  /** By the value's text in lower case, without spaces. */
  scale: ReadonlyMap<string, Severity>;
  /** What any value here means, where a format leaves its usual level out. */
  implies?: Severity;
}

/** `a/b` is the key `b` inside `a`; a dot is part of a key. */
function places(paths: string): Place[] {
  return paths.split(/\s+/).map((path) => ({ keys: path.split("/") as [string, ...string[]] }));
}

export const TIME_PLACES: readonly Place[] = places(
  `timestamp time ts @timestamp t/$date @t t Timestamp Time TIMESTAMP TIME timeStamp __REALTIME_TIMESTAMP eventTime
   timeUnixNano observedTimeUnixNano timeMillis asctime datetime DateTime time_iso8601 time_local _time event_time
   TimeGenerated T instant/epochSecond created_at date Date DATE metadata.timestamp`,
);

/** Seconds to nanoseconds since the epoch, from 2001 to 2255. A smaller number under `time` is a duration. */
export const EPOCH = /^[1-8]\d{9}(?:\d{3}){0,3}(?:\.\d+)?$/;

function scale(spellings: Partial<Record<Severity, string>>): Map<string, Severity> {
  return new Map(
    Object.entries(spellings).flatMap(([severity, words]) =>
      words.split(" ").map((word) => [word, severity as Severity] as const),
    ),
  );
}

export const SEVERITY_WORDS = scale({
  Info: "info information informational notice inf",
  Error: "error err severe eror",
  Warning: "warn warning wrn",
  Debug: "debug dbg fine config",
  Verbose: "trace verbose trc vrb finer finest silly",
  Critical: "fatal critical crit panic dpanic alert emerg emergency ftl",
});

const PINO = scale({ Verbose: "10", Debug: "20", Info: "30", Warning: "40", Error: "50", Critical: "60" });
const WINSTON = scale({ Info: "http" });
export const POSTGRESQL = scale({
  Info: "log info notice",
  Warning: "warning",
  Error: "error",
  Debug: "debug",
  Critical: "fatal panic",
});
const MONGODB = scale({ Info: "i", Warning: "w", Error: "e", Critical: "f", Debug: "d d1 d2 d3 d4 d5" });
export const SYSLOG = scale({ Info: "6 5", Warning: "4", Error: "3", Debug: "7", Critical: "0 1 2" });
const OPENTELEMETRY = scale({
  Info: "9 10 11 12",
  Warning: "13 14 15 16",
  Error: "17 18 19 20",
  Debug: "5 6 7 8",
  Verbose: "1 2 3 4",
  Critical: "21 22 23 24",
});

function graded(paths: string, by: SeverityPlace["scale"]): SeverityPlace[] {
  return places(paths).map((place) => ({ ...place, scale: by }));
}

export const SEVERITY_PLACES: readonly SeverityPlace[] = [
  ...graded("level", new Map([...SEVERITY_WORDS, ...PINO, ...WINSTON])),
  ...graded(
    `severity log.level log/level levelname lvl Level LEVEL Severity SEVERITY loglevel logLevel LogLevel log_level
     level_name @l @level severityText severity_text SeverityText L metadata.severity`,
    SEVERITY_WORDS,
  ),
  ...graded("severityNumber severity_number", OPENTELEMETRY),
  ...graded("PRIORITY", SYSLOG),
  ...graded("error_severity", POSTGRESQL),
  { keys: ["s"], beside: "ctx", scale: MONGODB },
  // GELF
  { keys: ["level"], beside: "short_message", scale: SYSLOG },
  // Datadog
  { keys: ["status"], beside: "service", scale: SEVERITY_WORDS },
  // Serilog's compact format
  { keys: ["@t"], scale: new Map(), implies: "Info" },
];

/** The value must be text that is not empty. */
export const LABEL_PLACES: Readonly<Record<string, readonly Place[]>> = {
  applicationname: places(
    `applicationName application Application service.namespace resource/attributes/service.namespace kubernetes/namespace_name
     labels.applicationname`,
  ),
  subsystemname: [
    ...places(
      `service service.name service/name service_name serviceName Service SERVICE subsystemName app app_name appName
       resource/service.name resource/attributes/service.name kubernetes/container_name SYSLOG_IDENTIFIER
       _SYSTEMD_UNIT eventSource labels.subsystemname`,
    ),
    // bunyan and pino
    { keys: ["name"], beside: "pid" },
  ],
  computername: places(
    `host hostname host.name host/name host/hostname Host Hostname computerName _HOSTNAME resource/host.name
     resource/attributes/host.name kubernetes/host labels.computername`,
  ),
};
