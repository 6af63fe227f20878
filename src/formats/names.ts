/** The values of `--input-format`. */
export const INPUT_FORMATS = [
  "jsonl",
  "json",
  "logfmt",
  "syslog",
  "access",
  "log4j",
  "docker",
  "cri",
  "journald",
  "cloudtrail",
  "otlp",
  "jaeger",
  "zipkin",
  "csv",
  "parquet",
  "text",
] as const;

export type InputFormat = (typeof INPUT_FORMATS)[number];
