import { expect, test } from "vitest";
import { ControlNetwork } from "../../support/control-network.js";

/** AS 1 has the edges e1 to e3, each linked to r at a high cost. AS 2 has the edge x, and y behind it. */
function exchange() {
  const network = new ControlNetwork();
  for (const name of ["r", "e1", "e2", "e3", "x", "y"]) network.addRouter(name, { as: name < "x" ? 1 : 2 });
  const star = network.addStar("ix", ["e1", "e2", "e3", "x"], { costs: { e2: 3 } });
  for (const edge of ["e1", "e2", "e3"]) network.addLink("r", edge, { cost: 50 });
  network.addLink("x", "y");
  network.startOspf().run(2);
  const [r, e1, e2, e3, , y] = network.hosts.values();
  const border = star.edges[0].virtualBorder;
  const fromBorder = () => r.ospf.teLinks().filter((link) => link.from === border);
  return { network, star, border, fromBorder, r, e1, e2, e3, y };
}

test("each AS sees the cores as one border router, with one bundled link to each of its own edges", () => {
  const { star, border, fromBorder, r, e1, e2, e3, y } = exchange();
  expect([r.ospf.borderRouters(), y.ospf.borderRouters()]).toEqual([[border], [star.edges[3].virtualBorder]]);
  expect(fromBorder().map((link) => [link.to, link.metric])).toEqual([
    [e1.routerId, 1],
    [e2.routerId, 3],
    [e3.routerId, 1],
  ]);
  expect(r.ospf.lookup("P", border).cost).toBe(51);
  const advertisers = ({ ospf: { lsdb } }) => new Set(lsdb.slots().map((slot) => lsdb.header(slot).router));
  expect(advertisers(r)).toEqual(new Set([r.routerId, e1.routerId, e2.routerId, e3.routerId, border]));
  expect(advertisers(y).size).toBe(3);
});

test("edges reach each other straight across the star, though only the speaker is adjacent to all", () => {
  const { star, e1, e2, e3 } = exchange();
  const route = { cost: 4, nextHops: [{ interface: 0, address: star.edges[1].address }] };
  expect(e1.ospf.lookup("P", e2.routerId)).toMatchObject(route);
  expect([e1, e2, e3].map((edge) => edge.ospf.interfaces[0].fullNeighbors.length)).toEqual([1, 1, 2]);
});

test("an edge advertises reservations in both directions of its bundled link", () => {
  const { network, border, fromBorder, r, e1 } = exchange();
  e1.ospf.setUnreserved(0, Array(8).fill(1e9), "in");
  e1.ospf.setUnreserved(0, Array(8).fill(2e9));
  network.run(5);
  expect(fromBorder().map((link) => link.unreserved[0])).toEqual([1e9, 10e9, 10e9]);
  expect(r.ospf.teLinks().find((link) => link.from === e1.routerId && link.to === border).unreserved[0]).toBe(2e9);
});

test("the v-ASBR outlives its speaker, and the two speakers do not fight when it returns", () => {
  const { network, fromBorder, r, e1, e2, e3 } = exchange();
  network.setLink("ix", false, "e3");
  network.setLink("r-e3", false);
  network.run(60);
  expect(fromBorder().map((link) => link.to)).toEqual([e1.routerId, e2.routerId]);
  expect(e1.ospf.lookup("P", e2.routerId).cost).toBe(4);
  network.setLink("ix", true, "e3");
  network.run(30);
  expect(fromBorder()).toHaveLength(3);
  expect(r.ospf.lookup("P", e3.routerId).cost).toBe(52);
  const updates = r.counters["ospf.received.link-state-update"];
  network.run(100);
  expect(r.counters["ospf.received.link-state-update"]).toBe(updates);
});
