import { messageOf } from "../model/errors.ts";
import { OUTPUT_FORMAT_SPELLINGS, OUTPUT_FORMATS, type OutputFormat } from "../model/output-format.ts";
import type { TomlFile } from "./toml-file.ts";

/** The keys that `config.toml` and a profile may both hold. */
export interface Preferences {
  format: OutputFormat | undefined;
  readOnly: boolean;
  redact: boolean;
  redactKeys: string[];
  redactPatterns: RegExp[];
}

export function readPreferences(file: TomlFile): Preferences {
  return {
    format: file.choice("default_output_format", OUTPUT_FORMATS, OUTPUT_FORMAT_SPELLINGS),
    readOnly: file.boolean("read_only") ?? false,
    redact: file.boolean("redact") ?? false,
    redactKeys: file.strings("redact_keys") ?? [],
    redactPatterns: (file.strings("redact_patterns") ?? []).map((source) => {
      try {
        return new RegExp(source, "g");
      } catch (error) {
        throw file.error("redact_patterns", messageOf(error));
      }
    }),
  };
}
