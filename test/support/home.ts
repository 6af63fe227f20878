import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { parse } from "smol-toml";
import { cx, folder, type RunOptions } from "./cx.ts";

/** A home folder whose ~/.cx holds these files, and a cx that runs in it. */
export function home(files: Record<string, string | Uint8Array> = {}, variables: RunOptions["env"] = {}) {
  const root = folder(Object.fromEntries(Object.entries(files).map(([name, text]) => [`.cx/${name}`, text])));
  const env = { HOME: root, ...variables };
  const path = (name: string) => join(root, ".cx", name);
  const text = (name: string) => readFileSync(path(name), "utf8");
  return {
    root,
    env,
    path,
    text,
    toml: (name: string): ReturnType<typeof JSON.parse> => structuredClone(parse(text(name))),
    cx: (args: string[], options: RunOptions = {}) =>
      cx(args, { ...options, env: { ...env, ...options.env } }),
    /** Every file in the home folder, with its text. */
    files: () =>
      Object.fromEntries(
        readdirSync(root, { recursive: true, withFileTypes: true })
          .filter((entry) => entry.isFile())
          .map((entry) => join(entry.parentPath, entry.name))
          .map((file) => [relative(root, file), readFileSync(file, "utf8")]),
      ),
  };
}
