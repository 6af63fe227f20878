import { expect, it } from "vitest";
import { completerOn } from "../../src/explorer/completion.ts";

it("completes the fields of events that arrive after the query bar has opened", () => {
  const pages = { events: [] };
  const complete = completerOn(pages);
  expect(complete("filter tena").options).toEqual([]);
  pages.events = [{ kind: "event", metadata: {}, labels: {}, userData: { tenant: "acme" } }];
  expect(complete("filter tena").options).toEqual(["tenant"]);
});
