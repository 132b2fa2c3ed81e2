import { expect, test } from "vitest";
import { parseIpv4, parsePrefix } from "../../../src/wire/address.js";
import { parseCommunity } from "../../../src/wire/bgp/community.js";
import { Bench, OWN_ADDRESS, OWN_AS, path } from "./bench.js";

const NET = "203.0.113.0/24";
const HOST = "203.0.113.9";
const communities = (...names) => names.map(parseCommunity);

test("a route is rewritten one way for external peers and another for internal ones", () => {
  const bench = new Bench();
  const [from, external, internal] = [bench.peer(1), bench.peer(2), bench.peer(OWN_AS)];
  const unknown = [0xc0, 0x80].map((flags, index) => ({ flags, code: 90 + index, value: Uint8Array.of(1) }));
  from.announce(NET, { med: 5, localPref: 900, communities: communities("1:2"), unknown });
  const common = {
    origin: "igp",
    nextHop: OWN_ADDRESS,
    communities: ["1:2"],
    unknown: [{ flags: 0xe0, code: 90, value: "01" }],
  };
  expect(external.table[NET]).toEqual({ ...common, asPath: "64500 1" });
  expect(internal.table[NET]).toEqual({ ...common, asPath: "1", med: 5, localPref: 100 });
  expect(from.table).toEqual({});
  from.withdraw(NET);
  expect([external.table, internal.table, bench.speaker.rib.destinations.size]).toEqual([{}, {}, 0]);
});

test("the next best route replaces one whose session ends, and a new peer gets the table", () => {
  const bench = new Bench();
  const [near, far] = [bench.peer(1).announce(NET), bench.peer(2).announce(NET, { asPath: path(2, 1) })];
  const late = bench.peer(3);
  expect(late.table[NET].asPath).toBe("64500 1");
  near.stream.close();
  bench.run(0);
  expect([late.table[NET].asPath, far.table]).toEqual(["64500 2 1", {}]);
});

test("IPv6 routes go only to peers that asked for them", () => {
  const bench = new Bench();
  const [both, old] = [bench.peer(2), bench.connect(3).establish({ capabilities: [] })];
  const from = bench.peer(1).announce("2001:db8::/32", { nextHop: "2001:db8::1" });
  expect(both.table["2001:db8::/32"].reach.nextHop).toBe("::ffff:a00:64");
  expect(old.updates).toEqual([]);
  from.withdraw("2001:db8::/32");
  expect(both.table).toEqual({});
});

test("a two-octet peer gets AS_TRANS and AS4_PATH, and its own are understood", () => {
  const bench = new Bench();
  const old = bench.connect(3).establish({ capabilities: [] });
  old.dialect = { fourOctetAs: false };
  const wide = bench.peer(70000).announce(NET);
  expect(old.table[NET]).toMatchObject({ asPath: "64500 23456", as4Path: "64500 70000" });
  old.announce("10.9.0.0/16", { asPath: path(3, 23456), as4Path: path(80000) });
  expect(wide.table["10.9.0.0/16"]).toEqual({ origin: "igp", asPath: "64500 3 80000", nextHop: OWN_ADDRESS });
});

test.each([
  ["our AS in its path", { asPath: path(1, OWN_AS) }],
  ["our identifier as its originator", { originatorId: parseIpv4(OWN_ADDRESS) }],
  ["our cluster in its list", { clusterList: [5, parseIpv4(OWN_ADDRESS)] }],
  ["a multicast next hop", { nextHop: "224.0.0.1" }],
  ["a malformed attribute", { communities: [] }],
])("a route with %s withdraws the one before it, and the session stays", (_, attributes) => {
  const bench = new Bench();
  const peer = bench.peer(OWN_AS).announce(NET);
  expect(bench.best(HOST)).toBeDefined();
  peer.announce(NET, attributes);
  expect([bench.best(HOST), peer.session.state]).toEqual([undefined, "established"]);
});

test.each([
  ["no-export", [false, true]],
  ["no-export-subconfed", [false, true]],
  ["no-advertise", [false, false]],
])("the community %s is honored", (name, expected) => {
  const bench = new Bench();
  const peers = [bench.peer(2), bench.peer(OWN_AS)];
  bench.peer(1).announce(NET, { communities: communities(name) });
  expect(peers.map(({ table }) => NET in table)).toEqual(expected);
});

test("a reflector passes a client's routes to all, and a non-client's to clients", () => {
  const bench = new Bench({ clusterId: 7 });
  const [client, otherClient, plain, otherPlain] = [true, true, false, false].map((client) =>
    bench.peer(OWN_AS, { client }),
  );
  client.announce(NET);
  plain.announce("10.9.0.0/16");
  expect(plain.table[NET]).toMatchObject({ nextHop: "10.0.0.1", originatorId: "10.0.0.1", clusterList: ["0.0.0.7"] });
  expect([otherClient, otherPlain].map(({ table }) => Object.keys(table))).toEqual([[NET, "10.9.0.0/16"], [NET]]);
});

test("a route server is transparent, and a filtered route hides no other", () => {
  const bench = new Bench({ routeServer: true });
  const [open, picky] = [bench.peer(3), bench.peer(4, { export: [{ throughAs: 1, reject: true }] })];
  bench.peer(1).announce(NET, { med: 5 });
  const second = bench.peer(2).announce(NET, { asPath: path(2, 9) });
  expect(open.table[NET]).toEqual({ origin: "igp", asPath: "1", nextHop: "10.0.0.3", med: 5 });
  expect(picky.table[NET]).toEqual({ origin: "igp", asPath: "2 9", nextHop: "10.0.0.4" });
  second.withdraw(NET);
  expect([picky.table, open.updates.length]).toEqual([{}, 1]);
});

test("the first matching rule decides", () => {
  const bench = new Bench();
  const rules = [
    { prefix: [parsePrefix("10.0.0.0/8")], minLength: 25, reject: true },
    { community: parseCommunity("1:1"), localPref: 200, removeCommunities: communities("1:1") },
    { originAs: 9, reject: true },
  ];
  const out = bench.peer(3, { export: [{ prepend: 2, med: 7, addCommunities: communities("no-export") }] });
  bench.peer(2).announce(NET);
  const from = bench.peer(1, { import: rules });
  from.announce(NET, { asPath: path(1, 9), communities: communities("1:1") });
  from
    .announce("10.0.0.0/25")
    .announce("10.0.0.0/24")
    .announce("10.9.0.0/16", { asPath: path(1, 9) });
  expect(Object.keys(out.table)).toEqual([NET, "10.0.0.0/24"]);
  expect(out.table[NET]).toMatchObject({ asPath: "64500 64500 64500 1 9", med: 7, communities: ["no-export"] });
});

test("the MRAI spaces updates about one prefix, and holds up no other", () => {
  const bench = new Bench({ timers: { mrai: 30e9 } });
  const [from, to] = [bench.peer(1), bench.peer(2)];
  for (const origin of [5, 6, 7]) from.announce(NET, { asPath: path(1, origin) });
  from.announce("10.9.0.0/16").withdraw("10.9.0.0/16").announce("10.9.0.0/16");
  bench.run(22);
  expect([to.updates.length, to.table[NET].asPath, bench.speaker.pending]).toEqual([2, "64500 1 5", true]);
  bench.run(8);
  expect([to.updates.length, to.table[NET].asPath, bench.speaker.pending]).toEqual([3, "64500 1 7", false]);
});

test("a route refresh gets the family's routes again", () => {
  const bench = new Bench();
  bench.speaker.originate([NET, "2001:db8::/32"].map(parsePrefix));
  const peer = bench.peer(1).send({ type: "route-refresh", afi: 1, subtype: 0, safi: 1 });
  expect(peer.updates.map(({ announced }) => announced)).toEqual([[NET], [], [NET]]);
});

test("the choice follows the cost of next hops, and drops one that cannot be reached", () => {
  const costs = [1, 2];
  const bench = new Bench({}, { resolve: (address) => ({ cost: costs[(address & 255) - 1], hops: [] }) });
  const peers = [bench.peer(OWN_AS).announce(NET), bench.peer(OWN_AS).announce(NET)];
  const chosen = (...now) => {
    costs.splice(0, 2, ...now);
    bench.speaker.resolveAgain();
    return peers.findIndex(({ address }) => address === bench.best(HOST)?.learned.nextHop);
  };
  expect([chosen(1, 2), chosen(3, 2), chosen(3, undefined), chosen(undefined, undefined)]).toEqual([0, 1, 0, -1]);
});

test.each([
  ["customer", "64500:100", 100, 0],
  ["customer", "64500:90", 90, 1],
  ["peer", "64500:80", 80, 0],
  ["provider", "64500:70", 70, 1],
  ["peer", "64500:100", 80, 0],
])("figure 6: a %s that sends %s gets local preference %i", (relation, name, localPref, avoidance) => {
  const bench = new Bench();
  const customer = bench.peer(2, { relation: "customer" });
  bench.peer(1, { relation }).announce(NET, { communities: communities(name) });
  expect(bench.best(HOST)).toMatchObject({ localPref, avoidance });
  expect(customer.table[NET].communities).toEqual([avoidance ? "2:70" : "2:80"]);
});

test("a customer's backup link is used only when no primary route is left", () => {
  const bench = new Bench();
  const backup = bench.peer(1, { relation: "customer", backup: true }).announce(NET);
  const primary = bench.peer(2, { relation: "provider" }).announce(NET, { asPath: path(2, 3, 1) });
  expect(bench.best(HOST).learned.nextHop).toBe(primary.address);
  primary.withdraw(NET);
  expect(bench.best(HOST).learned.nextHop).toBe(backup.address);
});

test("a peer's large communities pass unchanged, and do not rank its route", () => {
  const bench = new Bench();
  const listener = bench.peer(3);
  const largeCommunities = [
    [4_200_000_000, 1, 5],
    [4_200_000_000, 3, 2],
    [0, 9, 9],
  ];
  bench.peer(1).announce(NET, { largeCommunities });
  bench.peer(2).announce(NET, { asPath: path(2, 1) });
  expect(listener.table[NET]).toMatchObject({
    asPath: "64500 1",
    largeCommunities: largeCommunities.map((parts) => parts.join(":")),
  });
});
