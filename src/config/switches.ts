import { UsageError } from "../model/errors.ts";
import type { Environment } from "../model/runtime.ts";

/** An on/off variable; undefined when it is unset or empty. A typo must not switch off `CX_READ_ONLY`. */
export function readSwitch(env: Environment, name: string): boolean | undefined {
  const value = env[name]?.trim().toLowerCase();
  if (!value) return undefined;
  if (["1", "true", "yes", "on"].includes(value)) return true;
  if (["0", "false", "no", "off"].includes(value)) return false;
  throw new UsageError(`${name} must be 1 or 0; got '${env[name]}'`);
}
