import fc from "fast-check";
import { expect, test } from "vitest";
import { formatIpv4 } from "../../../src/wire/address.js";
import { ControlNetwork } from "../../support/control-network.js";
import { slow } from "../../support/environment.js";
import { referenceRoutes } from "./reference.js";

const ROUTERS = 8;
const router = fc.nat(ROUTERS - 1);
const link = fc.record({
  ends: fc.tuple(router, router).filter(([a, b]) => a !== b),
  cost: fc.integer({ min: 1, max: 3 }),
  fate: fc.constantFrom("stays", "stays", "fails", "fails silently", "comes late"),
});

function expectShortestPaths(network, links) {
  const expected = referenceRoutes(ROUTERS, links);
  const hosts = [...network.hosts.values()];
  for (const [from, host] of hosts.entries()) {
    for (const [to, { routerId }] of hosts.entries()) {
      if (from === to) continue;
      const hops = host.fibs.P.get(`${formatIpv4(routerId)}/32`)?.ospf;
      const names = hops?.map((hop) => host.interfaces[hop.interface].name).sort();
      expect(hops && { cost: host.ospf.lookup("P", routerId).cost, links: names }).toEqual(expected(from, to));
    }
  }
}

test.for([0, 0.05])("random networks converge, and again after changes, with a loss of %d", slow, (loss) => {
  const property = fc.property(fc.array(link, { maxLength: 16, size: "max" }), fc.nat(), (drawn, seed) => {
    const network = new ControlNetwork(seed);
    const links = drawn.map((each, index) => ({ ...each, name: `link${index}` }));
    for (let index = 0; index < ROUTERS; index++) network.addRouter(`r${index}`);
    for (const { ends, cost, name, fate } of links) {
      // The smallest MTU makes even these databases span many packets.
      network.addLink(`r${ends[0]}`, `r${ends[1]}`, { name, cost, up: fate !== "comes late", mtu: 128 });
    }
    network.setLoss(loss);
    network.startOspf().run(loss ? 90 : 1);
    expectShortestPaths(
      network,
      links.filter(({ fate }) => fate !== "comes late"),
    );
    for (const { name, fate } of links) {
      if (fate === "fails silently") network.links.get(name).cut = true;
      else if (fate !== "stays") network.setLink(name, fate === "comes late");
    }
    network.run(loss ? 120 : 46);
    expectShortestPaths(
      network,
      links.filter(({ fate }) => !fate.startsWith("fails")),
    );
  });
  fc.assert(property, { seed: 6, numRuns: 20 });
});
