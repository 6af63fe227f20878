import type { Answer } from "../model/answer.ts";
import type { Keypath } from "../model/keypath.ts";
import type { Capability } from "./capability.ts";

export interface FieldSearch {
  text: string;
  /** `all` is for values only. */
  dataset: "logs" | "spans" | "all";
  limit: number;
  offset: number;
}

/** A score runs from 0 to 1; higher is closer. */
export interface FieldMatch {
  path: Keypath;
  description: string;
  score: number;
}

export interface ValueMatch {
  keypath: string;
  value: string;
  score: number;
}

export interface FieldSearcher {
  fields(search: FieldSearch): Answer<FieldMatch>;
  values(search: FieldSearch): Answer<ValueMatch>;
}

/** An index of fields that the service keeps itself. */
export const fieldSearching: Capability<FieldSearcher> = {
  noun: "field search",
  providers: {
    coralogix: async (service) => (await import("./coralogix/field-search.ts")).coralogixFieldSearch(service),
  },
};
