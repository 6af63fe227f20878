import { UsageError } from "../../model/errors.ts";

/** Logs were asked of files that hold only spans, or spans of files that hold only logs. */
export class MissingSignalError extends UsageError {}
