import fc from "fast-check";
import { expect, test } from "vitest";
import { elect } from "../../../src/control/ospf/election.js";
import { run } from "../../features/bgp/support.js";
import { needs, scratchFolder, slow, tsharkFields } from "../../support/environment.js";

const scratch = scratchFolder();
const candidate = (id, priority = 1, designatedRouter = 0, backupRouter = 0) => ({
  routerId: id,
  address: id,
  priority,
  designatedRouter,
  backupRouter,
});

test.each([
  ["a router alone takes the one role", [candidate(1)], [1, 0]],
  ["the highest priority wins, then the highest ID", [candidate(1, 2), candidate(2), candidate(3)], [1, 3]],
  ["a newcomer displaces nobody", [candidate(9, 9), candidate(1, 1, 1, 2), candidate(2, 1, 1, 2)], [1, 2]],
  ["the backup succeeds", [candidate(2, 1, 1, 2), candidate(3, 1, 1, 2)], [2, 3]],
  ["priority 0 is never elected", [candidate(1), candidate(2, 0)], [1, 0]],
])("%s", (_, [self, ...others], [designatedRouter, backupRouter]) => {
  expect(elect(self, others)).toEqual({ designatedRouter, backupRouter });
});

/** Routers r0, r1 and so on at one bridge, each with a host. Every host sends to the next. */
function lan(count, start, rest = {}) {
  const scenario = {
    version: 1,
    duration: `${start + 1}s`,
    nodes: { hub: { type: "bridge", learning: true } },
    links: {},
    traffic: {},
    ...rest,
  };
  for (let n = 0; n < count; n++) {
    Object.assign(scenario.nodes, { [`r${n}`]: { type: "router" }, [`h${n}`]: { type: "host" } });
    Object.assign(scenario.links, {
      [`up${n}`]: { between: [`r${n}`, "hub"] },
      [`own${n}`]: { between: [`r${n}`, `h${n}`] },
    });
    scenario.traffic[`f${n}`] = {
      from: `h${n}`,
      to: `h${(n + 1) % count}`,
      rate: "10pps",
      start: `${start}s`,
      stop: `${start + 0.5}s`,
    };
  }
  return scenario;
}

test("routers on one LAN are adjacent to the two designated ones, and have routes within a second", async () => {
  const { packets, nodes, warnings } = await run(lan(5, 1), { show: ["r0"] });
  expect([packets.delivered, warnings]).toEqual([25, []]);
  const seen = Object.fromEntries(
    nodes.r0.neighbors.map(({ neighbor, role, state }) => [neighbor, `${role} ${state}`]),
  );
  expect(seen).toEqual({ r1: "other 2-Way", r2: "other 2-Way", r3: "backup Full", r4: "designated Full" });
  // One hop to the far router, and none through the designated one.
  expect(nodes.r0.database.filter(({ type }) => type === "network")).toMatchObject([{ router: "r4" }]);
});

test("after any routers fail and return, with loss, each host reaches the next straight across the LAN", async () => {
  const failures = fc.uniqueArray(fc.nat(4), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(failures, fc.nat(), async (failing, seed) => {
    const events = failing.flatMap((n, place) => [
      { at: `${10 + place}s`, fail: `r${n}` },
      { at: `${12 + 30 * place}s`, restore: `r${n}` },
    ]);
    const { flows, links } = await run(lan(5, 200, { events, seed, controlLoss: "3%" }));
    expect(Object.values(flows).map(({ delivered }) => delivered)).toEqual([5, 5, 5, 5, 5]);
    expect(new Set(Object.values(flows).map(({ latencyNs }) => Math.round(latencyNs.min / 1000))).size).toBe(1);
    expect(links.up0[0].packets).toBeGreaterThan(5);
  });
  await fc.assert(property, { seed: 1, numRuns: 6 });
});

test("the backup takes over, an LSP crosses the LAN, and tshark reads the network LSA", slow, async (context) => {
  needs(context, "tshark");
  const { runScenario } = await import("slotplane");
  const tunnels = { across: { type: "mpls", from: "r0", to: "r1", bandwidth: "1Gbps" } };
  const out = scratch("out");
  const result = await runScenario(lan(4, 70, { tunnels, events: [{ at: "10s", fail: "r3" }], capture: "up0" }), {
    out,
  });
  expect([result.flows.f0.delivered, result.flows.f1.delivered, result.tunnels.across.path]).toEqual([
    5,
    5,
    ["r0", "r1"],
  ]);
  const members = tsharkFields(
    `${out}/up0.pcapng`,
    ["ospf.lsa.network.attchrtr"],
    ["-Y", "ospf.lsa.network.attchrtr"],
  ).flat();
  expect([members[0], members.at(-1)].map((list) => list.split(",").length)).toEqual([4, 3]);
  expect(tsharkFields(`${out}/up0.pcapng`, ["frame.number"], ["-Y", "_ws.malformed"])).toEqual([]);
});
