import { expect, test } from "vitest";
import { parseIp } from "../../../src/wire/ip.js";
import { describeOspf } from "../../../src/wire/ospf/describe.js";
import { ControlNetwork } from "../../support/control-network.js";

/** p0 hangs off p1. From p1 to p2, the way through t is shorter than the way through p3. */
function build(options = {}, byRouter = {}) {
  const network = new ControlNetwork();
  for (const name of ["p0", "p1", "p2", "p3", "t"]) {
    network.addRouter(name, { domain: name[0].toUpperCase(), ospf: byRouter[name] });
  }
  network.addLink("p0", "p1");
  network.addLink("p1", "p3", { cost: 10 });
  network.addLink("p3", "p2", { cost: 10 });
  network.addLink("p1", "t", { kind: "ipcc", capacity: 3 * 51.84e6 });
  network.addLink("t", "p2", { kind: "ipcc" });
  const marked = [];
  network.tap = (bytes) => {
    const links = describeOspf(parseIp(bytes).payload).lsas?.flatMap((lsa) => lsa.links) ?? [];
    marked.push(...links.filter((link) => link.ipcc || link.fromT));
    return bytes;
  };
  network.startOspf(options).run(2);
  const cost = (from, fib, to) => network.host(from).ospf.lookup(fib, network.host(to).routerId)?.cost;
  return { network, cost, marked };
}

test("each role has just its own FIBs, each from its own topology", () => {
  const { cost, marked } = build();
  const toP2 = (from) => ["G", "P", "T"].map((fib) => cost(from, fib, "p2"));
  expect(toP2("p0")).toEqual([3, 21, undefined]);
  expect(toP2("p1")).toEqual([2, 20, 2]);
  expect(toP2("t")).toEqual([1, undefined, 1]);
  expect([cost("p1", "P", "t"), cost("t", "T", "p3"), cost("t", "G", "p3")]).toEqual([undefined, undefined, 11]);
  expect(marked.length).toBeGreaterThan(0);
});

test("an interior node learns the domain of every address, and the T links", () => {
  const { network } = build();
  const { ospf } = network.host("p0");
  for (const host of network.hosts.values()) {
    for (const address of [host.routerId, ...host.interfaces.map((port) => port.address)]) {
      expect([ospf.domainOf(address), ospf.routerOf(address)]).toEqual([host.domain, host.routerId]);
    }
  }
  const tdm = ospf.teLinks().filter((link) => link.switching === "tdm");
  expect(tdm.map((link) => link.maxBandwidth / 51.84e6)).toEqual([3, expect.anything(), 3, expect.anything()]);
});

test("breaking Rule 1 spoils only the breaker's own P-FIB", () => {
  const { cost } = build({}, { p0: { breakRules: [1] } });
  expect([cost("p0", "P", "p2"), cost("p1", "P", "p2")]).toEqual([3, 20]);
});

test("breaking Rule 2 misleads remote nodes, but not those that own the links", () => {
  const { cost } = build({}, { t: { breakRules: [2] } });
  expect([cost("p0", "P", "p2"), cost("p1", "P", "p2"), cost("t", "T", "p2")]).toEqual([3, 20, 1]);
});

test("in the overlay model neither domain sees the other, and the two bits are never sent", () => {
  const { network, cost, marked } = build({ model: "overlay" });
  expect([cost("p0", "G", "p2"), cost("p1", "G", "t"), cost("t", "G", "p3")]).toEqual([21, undefined, undefined]);
  expect([cost("p1", "T", "p2"), cost("t", "T", "p2")]).toEqual([1, 1]);
  const tdmLinks = (name) =>
    network
      .host(name)
      .ospf.teLinks()
      .filter((link) => link.switching === "tdm").length;
  expect(["p0", "p1", "t"].map(tdmLinks)).toEqual([0, 1, 2]);
  expect(marked).toEqual([]);
  const domains = (name) => ["t", "p2"].map((other) => network.host(name).ospf.domainOf(network.host(other).routerId));
  expect(["p0", "p1", "t"].map(domains).join(" ")).toBe("P,P T,P T,P");
});
