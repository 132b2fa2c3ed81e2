// Mutants go through each pipeline with a witness behind each. The two have buffers side by side, so a write outside
// a mutant shows in a witness.
import { expect, test } from "vitest";
import { decodeCapture } from "../../src/formats/decode/index.js";
import { parseAddress } from "../../src/wire/address.js";
import { ArpOperation, emitArp } from "../../src/wire/arp.js";
import { internetChecksum } from "../../src/wire/checksum.js";
import { BROADCAST_MAC, EtherType, parseEthernet } from "../../src/wire/ethernet.js";
import { discoveryMessage, icmpPacket, parseDiscovery, parseIcmp } from "../../src/wire/icmp.js";
import { parseIp, repairIpv4Checksum } from "../../src/wire/ip.js";
import { parseTcp } from "../../src/wire/tcp.js";
import { parseVxlan } from "../../src/wire/vxlan.js";
import { frameOf } from "../library/frames.js";
import { scratchFolder, slow } from "../support/environment.js";
import { bytesIn, ethernet, hex, ipFrame, ports, writeCapture } from "../support/frames.js";
import { mutatedBytes } from "../support/mutate.js";
import { chain, router, run } from "../support/scenarios.js";

const MUTANTS_OF_SEED = 400;
const file = scratchFolder();
const bridge = (fields = {}) => ({ type: "bridge", ...fields });

const plain = ipFrame("10.2.0.2");
const plain6 = ipFrame("2001:db8:2::2");
const labeled = (stack, frame) => ethernet(EtherType.mpls, Uint8Array.of(...hex(stack), ...frame.subarray(14)));
const icmp = (from, to, message) =>
  frameOf(icmpPacket({ source: parseAddress(from), destination: parseAddress(to), ttl: 255 }, message));
const echo = { kind: "echoRequest", word: 1, body: Uint8Array.of(1, 2, 3) };
const tag = (tpid, vid) => ({ tpid, priority: 3, vid });
const arp = { operation: ArpOperation.request, senderMac: 9, sender: 0x0a010002, targetMac: 0, target: 0x0a010001 };

const IP = [
  plain,
  plain6,
  ipFrame("10.2.0.2", { tags: [tag(0x88a8, 9), tag(0x8100, 10)], options: hex("94040000") }),
  ipFrame("2001:db8:2::2", {
    protocol: 0,
    payload: hex("2c00 0104 0000 0000 1100 0000 0000 0001 0001 0002 0008 0000"),
  }),
];
const MPLS = [
  labeled("0006 4140", plain),
  labeled("0006 5140", plain6),
  labeled("0006 5040 0006 5040 0006 4140", plain),
  labeled("0006 6040 0000 0140", plain),
  labeled("0006 6140", plain6),
];
const REQUESTS = [
  ethernet(EtherType.arp, emitArp(arp), { destination: BROADCAST_MAC }),
  icmp("10.1.0.2", "10.1.0.1", echo),
  icmp("2001:db8:1::2", "2001:db8:1::1", echo),
  icmp(
    "2001:db8:1::2",
    "ff02::1:ff00:1",
    discoveryMessage("neighborSolicitation", 0, parseAddress("2001:db8:1::1"), 9),
  ),
  ipFrame("10.2.0.2", { ttl: 1 }),
];

const EAST_MAC = "02:00:00:00:00:02";
const inBackbone = (etherType, payload) => ethernet(etherType, payload, { tags: [tag(0x88a8, 5)] });
const encapsulated = (frame) => inBackbone(EtherType.backboneService, Uint8Array.of(...hex("0000 0007"), ...frame));
const BACKBONE = [
  ...IP.map(encapsulated),
  inBackbone(EtherType.cfm, Uint8Array.of(0x80, 1, 1, 70, ...Array(71).fill(0))),
];

/** It fills a pooled buffer. */
const WITNESS = ipFrame("10.2.0.2", { id: 0xbeef, payload: Uint8Array.of(...ports(7, 7), ...Array(42).fill(0xa5)) });

/** Every other mutant has its IPv4 checksum mended, so that it gets past the parser. Some are cut by a snap length. */
function mutantsOf(seed, count = MUTANTS_OF_SEED) {
  return mutatedBytes(seed, count).map((bytes, index) => {
    const { etherType, payload } = parseEthernet(bytes) ?? {};
    const whole = etherType === EtherType.ipv4 && payload.length >= Math.max(20, 4 * (payload[0] & 15));
    if (whole && index % 2 === 0) repairIpv4Checksum(payload);
    return { bytes, wireLength: index % 3 === 0 ? seed.length : bytes.length };
  });
}

function withLink(scenario, name, between) {
  return { ...scenario, links: { ...scenario.links, [name]: { between } } };
}

const labels = [{ in: 100, out: 200, to: "b" }, { in: 101 }, { in: 102, to: "b" }];
const switching = withLink(chain({ a: router({ labels }), b: router({ labels: [{ in: 200 }] }) }), "twin", ["a", "b"]);
const lsp = { type: "static-lsp", path: ["a", "b", "c"], innerLabel: 900, last: "explicit-null" };
const threeRouters = chain({ a: router(), b: router(), c: router() });
const rules = [
  { protocol: "udp", destinationPort: "5000-6000", fib: "other", class: 5, count: true },
  { protocol: "tcp", drop: true },
];
const service = { type: "pbb-te", isid: 7, attach: ["h1", "h2"], working: { path: ["west", "east"], vid: 5 } };
const backbone = {
  ...chain({ west: bridge(), east: bridge({ mac: EAST_MAC }) }),
  tunnels: { service: { ...service, ccm: "3.33ms" } },
};
const core = withLink(backbone, "feed", ["outside", "west"]);
core.nodes = {
  ...core.nodes,
  outside: { type: "host" },
  west: bridge({ esps: [{ address: EAST_MAC, vid: 5, to: "east" }] }),
};

function star(type) {
  const { nodes, links } = chain({ a: router(), b: router() });
  const { "a-b": _, ...access } = links;
  return { nodes, links: access, stars: { s: { type, edges: ["a", "b"] } } };
}

const PIPELINES = {
  "label swap and pop, over equal-cost links": { scenario: switching, seeds: MPLS },
  "label push": {
    scenario: { ...threeRouters, tunnels: { lsp: { ...lsp, prefixes: ["10.2.0.0/25", "2001:db8:2::/65"] } } },
    seeds: IP,
  },
  steering: {
    scenario: { ...threeRouters, tunnels: { lsp } },
    traffic: { steered: { from: "h1", to: "h2", port: 5000, rate: "1pps", tunnel: "lsp" } },
    seeds: IP,
  },
  rules: { scenario: chain({ a: router({ rules, ruleFibs: { other: { default: "h2" } } }) }), seeds: IP },
  "the responders": { scenario: chain({ a: router() }), seeds: REQUESTS },
  "PBB-TE encapsulation": { scenario: backbone, seeds: [...IP, ...BACKBONE] },
  "a PBB-TE core bridge and the edge behind it": {
    scenario: core,
    from: "outside",
    seeds: BACKBONE,
    witness: encapsulated(WITNESS),
  },
  "learning bridges": { scenario: chain({ a: bridge({ learning: true }), b: bridge({ learning: true }) }), seeds: IP },
  "a photonic star": { scenario: star("aapn"), seeds: IP },
  "an Ethernet star": { scenario: star("ethernet"), seeds: IP },
};

/** Sends the frames, and returns the counts and what reaches h2. */
async function send({ scenario, traffic, from = "h1" }, frames) {
  const capture = Object.keys(scenario.links).find((name) => name.endsWith("-h2"));
  const replay = { from, replay: writeCapture(file("in.pcapng"), frames), start: "100us" };
  const { flows } = await run(
    { ...scenario, duration: "10ms", traffic: { ...traffic, replay }, capture },
    { out: file("out"), onWarning() {} },
  );
  return {
    counts: flows.replay,
    arrived: (await bytesIn(file(`out/${capture}.pcapng`))).map((frame) => Buffer.from(frame)),
  };
}

test.each(Object.entries(PIPELINES))("mutants are counted and harm no witness in %s", slow, async (_, pipeline) => {
  const { seeds, witness = WITNESS } = pipeline;
  const alone = await send(pipeline, [witness]);
  const intact = alone.arrived.find((frame) => frame.includes(Buffer.from(WITNESS.subarray(34))));
  expect(internetChecksum(intact.subarray(14, 34))).toBe(0);
  const mutants = seeds.flatMap((seed) => mutantsOf(seed));
  const { counts, arrived } = await send(
    pipeline,
    mutants.flatMap((mutant) => [mutant, witness]),
  );
  expect(counts).toMatchObject({ offered: 2 * mutants.length, inFlight: 0 });
  expect(counts.delivered).toBeGreaterThan(1.1 * mutants.length);
  expect(arrived.filter((frame) => frame.equals(intact))).toHaveLength(mutants.length);
});

test("the shell's parsers read or pass over the same mutants", async () => {
  const vxlan = Uint8Array.of(...hex("9c40 12b5 0000 0000 0800 0000 0000 0100"), ...plain);
  const tunneled = [
    ipFrame("10.2.0.2", { payload: vxlan }),
    ipFrame("10.2.0.2", { protocol: 47, payload: Uint8Array.of(...hex("2000 6558 0000 0001"), ...plain) }),
    ipFrame("10.2.0.2", { protocol: 6, payload: hex("9c40 00b3 0000 0001 0000 0000 6002 ffff 0000 0000 0204 05b4") }),
  ];
  const mutants = [...IP, ...MPLS, ...REQUESTS, ...BACKBONE, ...tunneled].flatMap((seed) => mutantsOf(seed));
  const packets = mutants.flatMap(({ bytes }) => parseIp(parseEthernet(bytes)?.payload ?? bytes) ?? []);
  const messages = packets.flatMap((packet) => parseIcmp(packet) ?? []);
  const read = [
    await decodeCapture(writeCapture(file("all.pcapng"), mutants), () => {}),
    packets.flatMap(({ payload }) => parseTcp(payload) ?? []),
    packets.flatMap(({ payload }) => parseVxlan(payload.subarray(8)) ?? []),
    messages.flatMap(({ kind, body }) =>
      mutatedBytes(body, 5).flatMap((each) => parseDiscovery({ kind, body: each }) ?? []),
    ),
  ];
  expect(read.map((results) => results.length > 0)).toEqual([true, true, true, true]);
});
