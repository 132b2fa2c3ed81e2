import { expect, test } from "vitest";
import { formatAddress } from "../../src/wire/address.js";
import { parseIcmp } from "../../src/wire/icmp.js";
import { packetIn } from "../library/frames.js";
import { needs, scratchFolder, slow, tsharkFields } from "../support/environment.js";
import { bytesIn, hex, ipFrame, ports, writeCapture } from "../support/frames.js";
import { chain, outsideHost, router, run } from "../support/scenarios.js";

const file = scratchFolder();
const big = { from: "h1", to: "h2", rate: "1Mpps", frame: 1518, count: 1 };

/** The narrow link lies inside an LSP, whose middle knows no route. */
function lsp(flow, tunnel = {}) {
  const prefixes = (net) => [`10.${net}.0.0/24`, `2001:db8:${net}::/64`];
  return {
    ...chain({ head: router(), p: router(), q: router(), tail: router() }, { "p-q": { mtu: 1500 } }),
    tunnels: {
      there: { type: "static-lsp", path: ["head", "p", "q", "tail"], prefixes: prefixes(2), ...tunnel },
      back: { type: "static-lsp", path: ["tail", "q", "p", "head"], prefixes: prefixes(1) },
    },
    traffic: { big: { ...big, ...flow } },
    capture: ["h1-head", "p-q", "q-tail", "tail-h2"],
  };
}

test("a labeled packet is cut into fragments that tshark puts together", slow, async (context) => {
  needs(context, "tshark");
  const { flows, controlPackets } = await run(lsp({}), { out: file("cut") });
  expect(flows.big).toMatchObject({ offered: 2, fragments: 1, delivered: 2, dropped: {}, reordered: 0 });
  expect([flows.big.deliveredBytes, flows.big.offeredBytes, controlPackets.offered]).toEqual([1574, 1574, 0]);
  const shown = ["mpls.bottom", "ip.len", "ip.checksum.status", "ip.reassembled.length"];
  expect(tsharkFields(file("cut/p-q.pcapng"), shown, ["-o", "ip.check_checksum:true"])).toEqual([
    ["1", "1492", "1", ""],
    ["1", "28", "1", "1480"],
  ]);
});

test.for([
  ["shortest-path", { dontFragment: true }, {}, 1496],
  ["static", { dontFragment: true }, {}, 1496],
  ["static", { dontFragment: true }, { innerLabel: 900 }, 1492],
  ["shortest-path", { to: "2001:db8:2::2" }, {}, 1496],
])("with %s routes, %o and %o, the sender hears of an MTU of %d", slow, async ([routing, flow, tunnel, mtu]) => {
  const { dropsByNode } = await run({ ...lsp(flow, tunnel), routing }, { out: file("told") });
  const [, error] = (await bytesIn(file("told/h1-head.pcapng"))).map(packetIn);
  expect([dropsByNode, parseIcmp(error)]).toMatchObject([{ p: { "too-big": 1 } }, { kind: "tooBig", word: mtu }]);
});

test.for([2, 3])("hop %d of an LSP reports an expired TTL, though it knows no way back", async (ttl) => {
  await run({ ...lsp({ frame: 64, ttl }), routing: "static" }, { out: file("expired") });
  const [, error] = (await bytesIn(file("expired/h1-head.pcapng"))).map(packetIn);
  expect([formatAddress(error.destination), parseIcmp(error).kind]).toEqual(["10.1.0.2", "timeExceeded"]);
});

test("explicit null is 0 over IPv4 and 2 over IPv6, swapped or pushed", async () => {
  for (const [to, label] of [
    ["h2", 0],
    ["2001:db8:2::2", 2],
  ]) {
    const swapped = lsp({ to, frame: 128 }, { last: "explicit-null" });
    const tunnels = { one: { ...swapped.tunnels.there, path: ["q", "tail"] } };
    for (const scenario of [swapped, { ...swapped, tunnels }]) {
      const { flows } = await run(scenario, { out: file("null") });
      const [frame] = await bytesIn(file("null/q-tail.pcapng"));
      expect([flows.big.delivered, frame[12], frame[15], frame[16] >> 4]).toEqual([1, 0x88, 0, label]);
    }
  }
});

test("fragments are cut again, and lost one by one, alike in every plan", async () => {
  const links = { "a-b": { mtu: 1000 }, "b-c": { mtu: 400, loss: "10%" } };
  const traffic = { big: { ...big, count: 500, frame: "imix" }, jumbo: { ...big, count: 50, frame: 9000, vlan: 5 } };
  const scenario = { ...chain({ a: router(), b: router(), c: router() }, links), traffic };
  const result = await run(scenario);
  // 8,958 bytes make nine of 976 and one of 174, and each of the nine makes three.
  expect(result.flows.jumbo).toMatchObject({ offered: 50 * 28, fragments: 50 * 27, inFlight: 0 });
  expect(result.flows.jumbo.dropped["link-loss"] / (50 * 28)).toBeCloseTo(0.1, 1);
  expect((await run(scenario, { trace: 1 })).flows).toEqual(result.flows);
  expect(outsideHost(await run(scenario, { workers: 3 }))).toEqual(outsideHost(result));
});

test("a martian that comes out of an LSP goes no further", async () => {
  const scenario = lsp({ to: "224.1.1.1", from: "head", tunnel: "there", frame: 64, count: 50 }, { last: "label" });
  scenario.nodes.tail = router({ routes: { default: "h2" } });
  expect((await run({ ...scenario, capture: [] })).dropsByNode).toEqual({ tail: { martian: 50 } });
});

/** How many of the frames take each of two equal paths. */
async function split(frames) {
  const base = chain({ r1: router(), r2: router() });
  const links = { ...base.links, other: { between: ["r1", "r2"] } };
  const replay = writeCapture(file("split.pcapng"), frames);
  const result = await run({ ...base, links, traffic: { all: { from: "h1", replay } } });
  return ["r1-r2", "other"].map((name) => result.links[name][0].packets);
}

test("the fragments of an IPv6 datagram take one path", async () => {
  const fragment = (place, rest) =>
    ipFrame("2001:db8:2::2", { protocol: 44, payload: Uint8Array.of(...hex(`1100 ${place} 0000 0007`), ...rest) });
  const firsts = Array.from({ length: 40 }, (_, port) => fragment("0001", ports(port, 9)));
  expect((await split([...firsts, fragment("0018", new Uint8Array(8))])).sort()).toEqual([0, 41]);
});

test.for([17, 50])("flow labels spread IPv6 packets of protocol %d", async (protocol) => {
  const labeled = (_, label) => Object.assign(ipFrame("2001:db8:2::2", { protocol }), { 16: label >> 8, 17: label });
  const [one, other] = await split(Array.from({ length: 600 }, labeled));
  expect([one + other, Math.abs(one - other) < 100]).toEqual([600, true]);
});
