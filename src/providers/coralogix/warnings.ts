import { getKey, isObject, type Json, stringifyJson, toText } from "../../model/json.ts";

export interface ServiceWarning {
  /** Its key on the wire, without the `Warning` suffix. */
  kind: string;
  message: string;
  /** The service skipped some data, so an aggregate over it is wrong. */
  lossy: boolean;
}

type Field = (name: string) => string;

const LOSSY: Record<string, (field: Field) => string> = {
  aggregationBucketsLimit: (field) => `the service kept only ${field("aggregationBucketsLimit")} groups`,
  bytesScannedLimit: () => "the service stopped at its limit on bytes scanned",
  blocksLimit: () => "the service stopped at its limit on blocks read",
  filesReadLimit: () => "the service stopped at its limit on files read",
  shuffleFileSizeLimitReached: () => "the service stopped at its limit on shuffle file size",
  scrollTimeout: () => "the service timed out while reading results",
  bucketAccessDenied: () => "access to the archive bucket was denied",
  bucketReadFailed: () => "the archive bucket could not be read",
  missingData: () => "data is missing from the archive",
};

const ADVISORY: Record<string, (field: Field) => string> = {
  compile: (field) => field("warningMessage"),
  deprecation: (field) => `deprecated: ${field("warningMessage")}`,
  timeRange: (field) => {
    const searched =
      field("startDate") && ` (searched from ${field("startDate")} to ${field("endDate") || "the end"})`;
    return field("warningMessage") + searched;
  },
  numberOfResultsLimit: (field) =>
    `the service cut the result at its limit of ${field("numberOfResultsLimit")}`,
  fieldCountLimit: () => "the service reached its limit on the number of fields, so rows may lack some",
  noMetastoreData: () => "the archive holds no data for this time range",
  sidebarFilterCardinalityLimit: (field) =>
    `${field("fields")} have more than ${field("cardinalityLimit")} values`,
};

/** The warnings of one `warning` envelope. A kind we do not know is shown as it came. */
export function readWarnings(envelope: Json): ServiceWarning[] {
  if (!isObject(envelope)) return [{ kind: "unknown", message: toText(envelope), lossy: false }];
  return Object.entries(envelope).flatMap(([key, body]) => {
    const kind = key.replace(/Warning$/, "");
    if (kind === "archive" && isObject(body) && Object.keys(body).length > 0) return readWarnings(body);
    const lossy = Object.hasOwn(LOSSY, kind);
    const describe = lossy ? LOSSY[kind] : Object.hasOwn(ADVISORY, kind) ? ADVISORY[kind] : undefined;
    const message =
      describe?.((name) => toText(getKey(body, name) ?? "")) || `${key}: ${stringifyJson(body)}`;
    return [{ kind, message, lossy }];
  });
}
