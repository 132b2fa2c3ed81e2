import { expect, test } from "vitest";
import { chain, router, run } from "../support/scenarios.js";

const host = (address) => ({ type: "host", address });

/** Adds nodes and links named `a-b` to h1, r1, r2 and h2 in a row, and sends ten packets. */
async function send(flow, moreNodes, moreLinks = []) {
  const { nodes, links } = chain({ r1: router(), r2: router() });
  for (const name of moreLinks) links[name] = { between: name.split("-") };
  const warnings = [];
  const { flows } = await run(
    {
      nodes: { ...nodes, ...moreNodes },
      links,
      traffic: { f: { from: "h1", to: "h2", rate: "1Mpps", count: 10, ...flow } },
    },
    { onWarning: (text) => warnings.push(text) },
  );
  return { delivered: flows.f.delivered, warnings };
}

test.each([
  ["h1 and h2", {}, { h2: host("10.1.0.2/24") }, []],
  ["h1 and h2", { to: "10.1.0.2" }, { h2: host("10.1.0.2/24") }, []],
  ["twin and h2", {}, { twin: host("10.2.0.2/24") }, ["twin-r1"]],
  ["r1 and h2", {}, { r1: router({ id: "10.2.0.2" }) }, []],
])("a flow that would end at the wrong one of %s is refused", async (names, flow, nodes, links) => {
  await expect(send(flow, nodes, links)).rejects.toThrow(`${names} both have the address`);
});

test("anycast and separate networks may repeat an address", async () => {
  const twin = host("10.2.0.2/24");
  const clean = { delivered: 10, warnings: [] };
  expect(await send({ to: "10.2.0.2" }, { twin }, ["twin-r1"])).toEqual(clean);
  expect(await send({}, { twin, apart: router() }, ["twin-apart"])).toEqual(clean);
});

test("a twin beyond the destination gets a warning", async () => {
  const { warnings } = await send({}, { twin: host("10.2.0.2/24"), r3: router() }, ["r2-r3", "r3-twin"]);
  expect(warnings).toEqual([expect.stringContaining("twin and h2 both have the address 10.2.0.2")]);
});

test.each([
  [{}, { h2: host("198.18.0.1/24") }],
  [{ to: "r2" }, { r2: router({ id: "100.64.0.1" }) }],
  [{ to: "r2" }, { r2: router({ id: "10.1.0.1" }) }],
])("what is assigned avoids what is given: %j %j", async (flow, nodes) => {
  expect((await send(flow, nodes)).warnings).toEqual([]);
});
