import { checkedBaseUrl } from "../config/regions.ts";
import type { Target } from "../config/target.ts";
import { refuseClearText } from "../http/clear-text.ts";
import type { HttpClient } from "../http/client.ts";
import { HttpError, wordsOf } from "../http/failures.ts";
import { AuthError, CxError } from "../model/errors.ts";
import { getKey, tryParseJson } from "../model/json.ts";
import type { Runtime } from "../model/runtime.ts";
import { type Token, unixSeconds } from "./token.ts";

const IAM_URL = "https://iam.cloud.ibm.com";

/** IBM Cloud Logs takes no API key, only the short-lived token that IAM gives for one. */
export async function exchangeKey(
  key: string,
  { profile, env }: Target,
  runtime: Runtime,
  http: HttpClient,
): Promise<Token> {
  const iam = checkedBaseUrl(env.CX_IAM_URL || profile?.file.string("iam_url") || IAM_URL);
  refuseClearText(iam, profile?.allowHttp ?? false);
  const { text } = await http
    .send({
      method: "POST",
      url: `${iam}/identity/token`,
      headers: { "Content-Type": "application/x-www-form-urlencoded", Accept: "application/json" },
      body: String(
        new URLSearchParams({ grant_type: "urn:ibm:params:oauth:grant-type:apikey", apikey: key }),
      ),
      effect: "read",
    })
    .catch((error: unknown) => {
      throw error instanceof HttpError && [400, 401, 403].includes(error.status) ? refusal(error) : error;
    });
  const reply = tryParseJson(text);
  const [value, lifetime] = [getKey(reply, "access_token"), getKey(reply, "expires_in")];
  if (typeof value !== "string") throw new CxError(`the reply from ${iam} holds no access token`);
  runtime.conceal(value);
  return { value, expiry: typeof lifetime === "number" ? unixSeconds(runtime) + lifetime : undefined };
}

function refusal({ status, reply }: HttpError): AuthError {
  const words = getKey(tryParseJson(reply.text), "errorMessage") ?? wordsOf(reply.text);
  return new AuthError(`HTTP ${status}: IBM IAM refused the API key: ${words}`, {
    hint: "check that it is a current IBM Cloud API key",
  });
}
