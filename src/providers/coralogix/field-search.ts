import { streamAnswer } from "../../model/answer.ts";
import { getKey, isObject, type Json, type JsonObject, stringifyJson, toText } from "../../model/json.ts";
import type { FieldMatch, FieldSearcher } from "../field-search.ts";
import { type Service, unexpectedReply } from "../service.ts";

/** The most matches that one request returns. */
const MAX_MATCHES = 100;

export function coralogixFieldSearch(service: Service): FieldSearcher {
  async function post(
    path: string,
    json: JsonObject,
    key: string,
  ): Promise<{ reply: Json; items: JsonObject[] }> {
    const reply = await service.json({ method: "POST", path: `/api/v1${path}`, effect: "read", json });
    const items = getKey(reply, key) ?? [];
    if (!isObject(reply) || !Array.isArray(items))
      throw unexpectedReply(service.target, stringifyJson(reply));
    return { reply, items: items.filter(isObject) };
  }

  return {
    fields: ({ text, dataset, limit, offset }) =>
      streamAnswer(async function* (outcome) {
        // This route takes no offset.
        const wanted = Math.min(offset + limit, MAX_MATCHES);
        const body = { query: text, dataset_type: dataset, limit: wanted };
        const { items } = await post("/semantic-search/fields", body, "results");
        if (wanted < offset + limit) outcome.warnings.push(`the service ranks at most ${MAX_MATCHES} fields`);
        outcome.searched = `the service's index of the fields of ${dataset}`;
        yield items.slice(offset, offset + limit).flatMap(fieldMatch);
      }),
    values: ({ text, dataset, limit, offset }) =>
      streamAnswer(async function* (outcome) {
        const body = { query: text, dataset_type: dataset, limit: Math.min(limit, MAX_MATCHES), offset };
        const { reply, items } = await post("/search-by-value", body, "matches");
        const total = Number(getKey(reply, "total_hits") ?? Number.NaN);
        if (Number.isFinite(total)) outcome.total = total;
        outcome.hasMore = total > offset + items.length;
        if (outcome.hasMore) outcome.hint = `there are more matches; add --offset ${offset + items.length}`;
        outcome.searched = `the service's index of the values of ${dataset === "all" ? "logs and spans" : dataset}`;
        yield items.map((item) => ({
          keypath: toText(item.key_matched ?? ""),
          value: toText(item.value ?? ""),
          score: Number(item.similarity_score ?? 0),
        }));
      }),
  };
}

/** A path under no root of the language cannot be queried, and is left out. */
function fieldMatch({ path_array: steps, description, similarity_score: score }: JsonObject): FieldMatch[] {
  const [root, ...keys] = Array.isArray(steps) ? steps.map(toText) : [];
  if (root !== "$d" && root !== "$m" && root !== "$l") return [];
  return [{ path: { root, keys }, description: toText(description ?? ""), score: Number(score ?? 0) }];
}
