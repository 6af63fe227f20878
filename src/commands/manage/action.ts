import { getKey, isObject, type Json, toText } from "../../model/json.ts";

const NAME_KEYS = ["name", "displayName", "username", "integrationKey"];
const ID_KEYS = ["uniqueIdentifier", "id", "customEnrichmentId", "userAccountId"];

/** "Delete an alert" and `12` make "delete alert '12'". */
export function actionOf(summary: string, subject: string | undefined): string {
  const action = summary.charAt(0).toLowerCase() + summary.slice(1);
  const definite = action.replace(/ an? (?!.* an? )/, " ");
  return subject === undefined || definite === action ? action : `${definite} '${subject}'`;
}

/** What a request's body calls its object, so that a confirmation can say which one it means. */
export function nameIn(body: Json | undefined): string | undefined {
  if (!isObject(body)) return undefined;
  const objects = [body, ...Object.values(body)];
  const found = [...NAME_KEYS, ...ID_KEYS]
    .flatMap((key) => objects.map((object) => getKey(object, key)))
    .find(Boolean);
  return found ? toText(found) : undefined;
}
