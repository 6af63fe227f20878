import type { Answer } from "../model/answer.ts";
import type { Json, JsonObject } from "../model/json.ts";
import type { Capability } from "./capability.ts";

export const MANAGEMENT_PREFIX = "/mgmt/openapi/5";
/** Stands in a path for the id of the team that the credential belongs to. */
export const OWN_TEAM = "{team}";

export interface ManagementRequest {
  method: string;
  /** Follows `MANAGEMENT_PREFIX`, with its ids already encoded. */
  path: string;
  /** Nested objects are allowed, and a list repeats its parameter. */
  query?: JsonObject | undefined;
  json?: Json | undefined;
  effect: "read" | "write";
}

/** Each reply names the next page. */
export interface TokenPaging {
  by: "token";
  /** The query parameter that carries the token. */
  parameter: string;
  /** Where the reply has the next token, and the count of all rows. */
  next: string;
  total?: string;
}

/** The request counts its way on with `page_size` and `page_offset`, until a page is not full. */
export interface OffsetPaging {
  by: "offset";
}

/** How a route delivers its rows. */
export interface Collection {
  /** The reply's key that holds them: a list, or an object keyed by id. */
  key: string;
  paging?: TokenPaging | OffsetPaging;
  /** The caller chose a page, and gets only that. */
  onePage?: boolean;
  /** The reply is an event stream, each message with some of the rows. */
  streamed?: boolean;
}

export interface Management {
  /** The reply; null when its body is empty. */
  send(request: ManagementRequest): Promise<Json>;
  rows(request: ManagementRequest, collection: Collection): Answer<Json>;
  /**
   * A read that a later request depends on. Under `--dry-run` it is undefined, and is shown ahead of that request,
   * which should carry a stand-in for what was to be found.
   */
  lookUp(request: Omit<ManagementRequest, "effect">): Promise<Json | undefined>;
  userIdOf(email: string): Promise<string>;
}

export const managing: Capability<Management> = {
  noun: "Coralogix management API",
  providers: {
    coralogix: async (service) =>
      new (await import("./coralogix/management.ts")).CoralogixManagement(service),
  },
};
