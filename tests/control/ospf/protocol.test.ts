import fc from "fast-check";
import { expect, test } from "vitest";
import { parseIpv4 } from "../../../src/wire/address.js";
import { ByteWriter } from "../../../src/wire/bytes.js";
import { parseIp } from "../../../src/wire/ip.js";
import { emitLsa } from "../../../src/wire/ospf/lsa.js";
import { emitOspf, parseOspf } from "../../../src/wire/ospf/packet.js";
import { emitRouterLsa } from "../../../src/wire/ospf/routing-lsas.js";
import { ControlNetwork } from "../../support/control-network.js";

/** a - b - c, converged. */
function chain() {
  const network = new ControlNetwork();
  network.addLink("a", "b");
  network.addLink("b", "c");
  network.startOspf().run(10);
  const [a, b, c] = network.hosts.values();
  const fromC = (body) => network.deliverOspf("b", "b-c", emitOspf(c.routerId, 0, body));
  const flood = (...lsas) => fromC({ type: "link-state-update", lsas });
  return { network, a, b, c, fromC, flood };
}

const stateAt = (host) => [...host.ospf.interfaces.at(-1).neighbors.values()][0]?.state;
const routerKey = (id) => ({ type: 1, id, router: id });
const lsaOf = (key, body, fields = {}) => emitLsa({ ...key, age: 1, options: 2, sequence: 1, ...fields }, body);
const words = (...values) => values.reduce((writer, value) => writer.u32(value), new ByteWriter()).finish();
const NO_LINKS = emitRouterLsa({ flags: 0, links: [] });

function stored({ ospf: { lsdb } }, key) {
  const slot = lsdb.find(key);
  return slot === undefined ? undefined : lsdb.header(slot);
}

test("a silent neighbor is dropped after the dead interval", () => {
  const { network, a, b, c } = chain();
  network.links.get("b-c").cut = true;
  network.run(38);
  expect(stateAt(b)).toBe("Full");
  network.run(3);
  expect(stateAt(b)).toBeUndefined();
  expect(a.ospf.lookup("G", c.routerId)).toBeUndefined();
});

test("three hellos lost in a row do not end an adjacency", () => {
  const { network, b } = chain();
  let losses = 3;
  network.tap = (bytes, port) => (port.host.name === "c" && losses-- > 0 ? undefined : bytes);
  network.run(60);
  expect([losses < 0, b.counters["ospf.adjacencies.down"]]).toEqual([true, undefined]);
});

test("LSAs are refreshed every 30 minutes, and those of a lost router age out in an hour", () => {
  const { network, a, b, c } = chain();
  network.setLink("b-c", false);
  network.run(3500);
  expect(stored(a, routerKey(c.routerId)).age).toBeGreaterThan(3500);
  network.run(200);
  expect(stored(a, routerKey(c.routerId))).toBeUndefined();
  expect(stored(a, routerKey(b.routerId)).age).toBeLessThan(200);
  expect(a.ospf.lsdb.size).toBe(6);
  expect(a.ospf.lookup("G", b.routerId).cost).toBe(1);
});

test("an unacknowledged LSA is sent again until it is acknowledged", () => {
  const { network, a, b } = chain();
  let losses = 2;
  network.tap = (bytes) =>
    parseOspf(parseIp(bytes).payload).body.type === "link-state-ack" && losses-- > 0 ? undefined : bytes;
  a.ospf.setUnreserved(0, Array(8).fill(1e9));
  network.run(60);
  expect([a, b].map((host) => host.counters["ospf.retransmitted-lsas"])).toEqual([1, 1]);
});

test("TE LSAs follow reservations, no more often than MinLSInterval", () => {
  const { network, a, c } = chain();
  const seen = () => c.ospf.teLinks().find((link) => link.from === a.routerId).unreserved;
  let notices = 0;
  c.ospf.onTeChange(() => notices++);
  for (const left of [8e9, 4e9, 2e9]) {
    a.ospf.setUnreserved(0, [10e9, ...Array(7).fill(left)]);
    network.run(1);
    expect(seen().slice(0, 2)).toEqual([10e9, 8e9]);
  }
  network.run(3);
  expect([seen()[7], notices]).toEqual([2e9, 2]);
  network.setLink("a-b", false);
  network.run(6);
  expect(c.ospf.teLinks().filter((link) => link.to === a.routerId)).toEqual([]);
});

test.for([5, 0x7fff_fffe, 0x7fff_ffff])("a router supersedes its own stale LSA numbered %d", (sequence) => {
  const { network, a, b, c, flood } = chain();
  flood(lsaOf(routerKey(a.routerId), NO_LINKS, { sequence }));
  network.run(20);
  expect(stored(c, routerKey(a.routerId)).sequence).toBe(sequence === 0x7fff_ffff ? -0x7fff_ffff : sequence + 1);
  expect(b.ospf.lookup("G", a.routerId).cost).toBe(1);
});

test("a router flushes an LSA in its name that it does not want", () => {
  const { network, a, b, flood } = chain();
  const key = { type: 10, id: 0x01000063, router: a.routerId };
  flood(lsaOf(key, words(0)));
  expect(stored(b, key)).toBeDefined();
  network.run(10);
  expect(stored(b, key)).toBeUndefined();
});

test("a second instance within MinLSArrival is ignored, and an older one is answered with ours", () => {
  const { network, b, c, flood } = chain();
  const key = routerKey(99);
  flood(lsaOf(key, NO_LINKS, { sequence: 2 }), lsaOf(key, NO_LINKS, { sequence: 3 }));
  expect(stored(b, key).sequence).toBe(2);
  flood(lsaOf(key, NO_LINKS, { sequence: 1 }));
  network.run(1);
  expect(stored(c, key).sequence).toBe(2);
});

test.for([
  ["bad-request", { type: "link-state-request", keys: [routerKey(99)] }],
  ["sequence-mismatch", { type: "database-description", mtu: 1500, options: 2, flags: 1, sequence: 7, headers: [] }],
])("a %s restarts the exchange", ([cause, body]) => {
  const { network, b, fromC } = chain();
  fromC(body);
  expect([stateAt(b), b.counters[`ospf.restarts.${cause}`]]).toEqual(["ExStart", 1]);
  network.run(6);
  expect(stateAt(b)).toBe("Full");
});

test.for([
  ["hello-mismatch", { timers: { hello: 5e9 } }, undefined],
  ["wrong-area", { area: 1 }, undefined],
  ["mtu-mismatch", {}, "ExStart"],
])("a neighbor with a %s never gets to Full", ([cause, ospf, state]) => {
  const network = new ControlNetwork();
  network.addRouter("b", { ospf });
  const [, far] = network.addLink("a", "b").ports;
  if (cause === "mtu-mismatch") far.mtu = 9000;
  network.startOspf().run(30);
  expect(stateAt(network.host("a"))).toBe(state);
  expect(network.host("a").counters[`ospf.discarded.${cause}`]).toBeGreaterThan(0);
});

test("a bad LSA is counted and skipped, and the rest of its packet is used", () => {
  const { network, a, b, flood } = chain();
  const badTe = { type: 10, id: 0x01000001, router: b.routerId + 1 };
  const corrupt = lsaOf(routerKey(96), NO_LINKS).fill(9, 20, 21);
  flood(corrupt, lsaOf({ ...routerKey(97), type: 77 }, NO_LINKS), lsaOf(routerKey(98), words(1)));
  flood(corrupt, lsaOf(routerKey(99), NO_LINKS), lsaOf({ ...badTe, id: 0x01000009 }, words(0x0002ffff)));
  network.run(1);
  const malformed = ["checksum", "type", "body"].map((fault) => b.counters[`ospf.malformed.lsa-${fault}`]);
  expect(malformed).toEqual([2, 1, 1]);
  expect([96, 98, 99].map((id) => stored(a, routerKey(id)) !== undefined)).toEqual([false, false, true]);
  expect(b.ospf.teLinks()).toHaveLength(4);
});

test("routes come from transit networks, summaries and externals, each in its rank", () => {
  const { network, a, c, flood } = chain();
  const [lan, far, mask] = ["203.0.113.1", "203.0.113.9", "255.255.255.0"].map(parseIpv4);
  const transit = { type: 2, id: lan, data: lan, metric: 5 };
  const toB = { type: 1, id: c.routerId - 1, data: c.interfaces[0].address, metric: 1 };
  const advertised = (type, id, ...body) => lsaOf({ type, id: parseIpv4(id), router: far }, words(mask, ...body));
  network.links.get("b-c").cut = true;
  flood(
    lsaOf(routerKey(c.routerId), emitRouterLsa({ flags: 0, links: [toB, transit] })),
    lsaOf(routerKey(far), emitRouterLsa({ flags: 3, links: [transit] })),
    lsaOf({ type: 2, id: lan, router: c.routerId }, words(mask, c.routerId, far)),
    advertised(3, "10.3.0.0", 100),
    advertised(5, "10.3.0.0", 1, 0, 0),
    advertised(5, "10.4.0.0", 20, 0, 0),
    advertised(5, "10.5.0.0", 0x8000_0014, 0, 0),
    advertised(5, "10.6.0.0", 0xff_ffff, 0, 0),
    advertised(5, "10.7.0.0", 20, c.interfaces[0].address, 0),
  );
  network.run(1);
  const addresses = ["203.0.113.77", "10.3.0.1", "10.4.0.1", "10.5.0.1", "10.6.0.1", "10.7.0.1"];
  expect(addresses.map((text) => a.ospf.lookup("P", parseIpv4(text))?.cost)).toEqual([7, 107, 27, 7, undefined, 22]);
});

test("mutated packets with right checksums never stop a router, and the network recovers", () => {
  const mutation = fc.record({ at: fc.nat(), value: fc.nat(255) });
  const property = fc.property(fc.array(fc.option(mutation, { freq: 2 }), { minLength: 80, maxLength: 80 }), (plan) => {
    const network = new ControlNetwork();
    network.addLink("a", "b");
    network.addLink("b", "c");
    network.tap = (bytes) => {
      const change = plan.pop();
      if (!change) return bytes;
      // Moving a word's worth of value to the checksum field keeps the sum right.
      const view = new DataView(bytes.buffer, bytes.byteOffset + 20, bytes.length - 20);
      const at = 2 * (change.at % (view.byteLength / 2));
      const sum = view.getUint16(12) + view.getUint16(at) + (0xffff - change.value);
      view.setUint16(at, change.value);
      view.setUint16(12, sum % 0xffff);
      return bytes;
    };
    network.startOspf().run(500);
    expect(network.host("a").ospf.lookup("G", network.host("c").routerId).cost).toBe(2);
  });
  fc.assert(property, { seed: 3, numRuns: 30 });
});
