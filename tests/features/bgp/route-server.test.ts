import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../../support/environment.js";
import { run } from "./support.js";

const scenario = join(root, "tests/features/bgp/route-server-fails.yaml");

test("the edges of one AS keep each other's routes when the route server fails", async () => {
  const { flows } = await run(scenario);
  expect([flows.f.offered, flows.f.delivered]).toEqual([1950, 1950]);
});

test.each([
  { "nodes.e3.as": 4_200_000_000 },
  { "nodes.up.as": 4_200_000_000 },
  { "nodes.e3.as": 4_200_000_000, "nodes.up.as": 4_200_000_001 },
])("an exchange reserves no AS number: %j", async (numbers) => {
  const set = { ...numbers, events: [], duration: "70s", "traffic.f.from": "h3", "traffic.f.start": "65s" };
  const { flows } = await run(scenario, { set });
  expect([flows.f.offered, flows.f.delivered]).toEqual([50, 50]);
});
