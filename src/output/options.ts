import type { OutputFormat } from "../model/output-format.ts";
import type { Jq } from "./jq.ts";
import type { Redactor } from "./redaction.ts";

export interface OutputOptions {
  format: OutputFormat;
  envelope: boolean;
  jq: Jq | undefined;
  /** Hides sensitive text, under `--redact`. */
  redact: Redactor | undefined;
  maxOutputSize: number;
  tempFolder: string;
}
