import { parseJsonDocument } from "../../formats/document/json.ts";
import { UsageError } from "../../model/errors.ts";
import type { Json } from "../../model/json.ts";
import type { Context } from "../context.ts";
import { readInput } from "../input.ts";

const MAX_BODY_MIB = 32;

export interface BodyFile {
  /** For errors. */
  name: string;
  value: Json;
}

/** What `--from-file` names: JSON, YAML, or the TOON that `get` prints in agent mode. */
export async function readBodyFile(path: string, context: Context): Promise<BodyFile> {
  if (path === "-" && context.prompts)
    context.notice("Reading JSON or YAML from the terminal; Ctrl-D ends it.");
  const name = path === "-" ? "stdin" : path;
  const text = await readInput(path, MAX_BODY_MIB, context);
  if (text.trim() === "") {
    throw new UsageError(`${name} is empty`, {
      hint: "give the request's body with --from-file, or pipe it in",
    });
  }
  const isJson = /^\s*[{[]/.test(text) && !/\.ya?ml$/i.test(name);
  if (isJson) return { name, value: parseJsonDocument(text, name) };
  return {
    name,
    value: (await import("../../formats/document/indented.ts")).parseIndentedDocument(text, name),
  };
}
