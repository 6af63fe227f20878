import { baseUrlOf } from "../../config/regions.ts";

/** The public client ids of Coralogix's CLI. A profile's `oauth_client_id` overrides them. */
const CLIENT_IDS: Readonly<Record<string, string>> = {
  us1: "2b6d0b5c-da8f-477e-907e-50cdad7b90e7",
  us2: "2820e159-5b12-432d-bc09-bef144f9b8c9",
  us3: "a489741c-c875-4652-9b2e-1ba680352b72",
  eu1: "cfb0915d-cb82-436c-b0fb-e8f75e4f9db4",
  eu2: "941d86ab-f652-4430-8153-9af5db5791e5",
  ap1: "091a273c-8194-4ad1-a09e-d787cc5e490a",
  ap2: "d827249c-0699-4abf-8d4c-d1d27dd8fe9a",
  ap3: "7c8d9c61-7d28-4c0f-803b-d4061f33282b",
};

export function defaultClientId(baseUrl: string): string | undefined {
  return Object.entries(CLIENT_IDS).find(([region]) => baseUrlOf("coralogix", region) === baseUrl)?.[1];
}
