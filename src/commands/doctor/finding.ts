import { CxError } from "../../model/errors.ts";

export type Finding = {
  check: string;
  status: "ok" | "warning" | "error";
  detail: string;
  /** What to do about it; null when it is fine. */
  fix: string | null;
};

export function ok(check: string, detail: string): Finding {
  return { check, status: "ok", detail, fix: null };
}

export function warning(check: string, detail: string, fix: string): Finding {
  return { check, status: "warning", detail, fix };
}

/** An error's own hint is the better fix where it has one. Anything but a user-facing error is passed on. */
export function failure(check: string, error: unknown, fix: string): Finding {
  if (!(error instanceof CxError)) throw error;
  return {
    check,
    status: "error",
    detail: error.message,
    fix: error.hint?.replace(/; 'cx doctor'.*/, "") ?? fix,
  };
}
