import { expect, test } from "vitest";
import { describeRequest } from "../../src/http/description.ts";

test("secrets in headers, bodies and signed URLs are masked, and the rest is shown", () => {
  const request = {
    method: "PUT",
    url: "https://files.example.com/part?X-Amz-Signature=abc",
    headers: { Authorization: "Basic abc", "DD-APPLICATION-KEY": "abc", Accept: "text/csv" },
    json: {
      hooks: [{ url: "https://hooks.example.com/services/T0/abc", serviceKey: "abc", apiToken: "abc" }],
      link: "https://example.com/runbook",
      key: "env",
      pageToken: "2",
    },
  };
  expect(describeRequest(request)).toEqual({
    method: "PUT",
    url: "https://files.example.com/part?***",
    headers: { Authorization: "Basic ***", "DD-APPLICATION-KEY": "***", Accept: "text/csv" },
    body: {
      hooks: [{ url: "https://hooks.example.com/***", serviceKey: "***", apiToken: "***" }],
      link: "https://example.com/runbook",
      key: "env",
      pageToken: "2",
    },
  });
});
