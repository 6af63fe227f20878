import { describe, expect, test } from "vitest";
import { catalogue } from "../../src/dataprime/catalogue/index.ts";
import { parseJson } from "../../src/model/json.ts";
import { event, run } from "./query.ts";

const requests = [
  { path: "/api/cart", status: 200, duration_ms: 40, user_id: "7", tags: ["web"], message: "served" },
  {
    path: "/api/pay",
    status: 504,
    duration_ms: 3000,
    user_id: "8",
    tags: ["app"],
    message: "timed out after 3000 ms",
  },
  { path: "/health", status: 200, duration_ms: 1, user_id: "7", tags: [], message: "served" },
].map((data, index) =>
  event(data, { timestamp: `2026-04-07T10:0${index}:00Z`, severity: data.status > 500 ? "Error" : "Info" }),
);
const tables = { users: [{ id: "7", name: "seven" }] };

describe.each(catalogue())("the example of the $kind $name", ({ name, example, result }) => {
  test("uses it and runs cleanly", async () => {
    const { data, warnings } = await run(example, requests, { tables });
    expect(example).toContain(name);
    expect(warnings).toEqual([]);
    expect(data.length).toBeGreaterThan(0);
    if (result !== null) expect(Object.values(data[0] as object).at(-1)).toEqual(parseJson(result));
  });
});

test("the catalogue has the language's 31 commands", () => {
  expect(catalogue().filter(({ kind }) => kind === "command")).toHaveLength(31);
});
