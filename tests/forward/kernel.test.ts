// The Linux kernel as a router: the same frames must meet the same fate, and get the same ICMP.
import fc from "fast-check";
import { expect, test } from "vitest";
import { formatAddress, parseAddress, parseMac } from "../../src/wire/address.js";
import { BROADCAST_MAC, viewOf } from "../../src/wire/ethernet.js";
import { emitIp, parseIp, repairIpv4Checksum } from "../../src/wire/ip.js";
import { drain, linked, openEngine } from "../library/frames.js";
import { root, scratchFolder, slow } from "../support/environment.js";
import { ethernet, hex } from "../support/frames.js";
import { openLab } from "../support/namespaces.js";

const scratch = scratchFolder();
const MTU = 1300;
const NEAR = { 4: "10.1.0.2", 6: "fd00:1::2" };
const FAR = { 4: "10.2.0.2", 6: "fd00:2::2" };
const ROUTES = ["0.0.0.0/1", "128.0.0.0/2", "224.0.0.0/3", "::/1", "fe00::/7"];
const BLACKHOLES = ["10.9.0.0/16", "2001:db8:9::/48"];

/** `edit` changes the IP packet, whose checksum is then made right unless `damaged`. */
function frameOf(mac, { version = 4, from = NEAR[version], to = FAR[version], bytes = 26, edit, damaged, ...more }) {
  const payload = Uint8Array.from({ length: bytes }, (_, at) => at * 7 + 1);
  const fields = { source: parseAddress(from), destination: parseAddress(to), protocol: 17, ttl: 64, id: 77, payload };
  const packet = emitIp({ ...fields, ...more });
  Object.assign(packet, edit);
  if (version === 4 && !damaged) repairIpv4Checksum(packet);
  return ethernet(version === 4 ? 0x0800 : 0x86dd, packet, { destination: more.mac ?? mac });
}

const ODD_ADDRESSES = {
  4: ["0.0.0.0", "0.1.2.3", "127.0.0.1", "126.0.0.1", "169.253.0.1", "224.1.2.3", "239.255.255.250", "240.0.0.1"],
  6: ["::1", "::2", "64:ff9b::1", "fe00::1", "fec0::9", "ff02::99", "ff0e::1"],
};
const ICMP_ERROR = {
  4: { protocol: 1, payload: hex("0b00 f4ff 0000 0000") },
  6: { protocol: 58, payload: hex("0300 0000 0000 0000") },
};
const UNROUTED = { 4: "192.0.2.1", 6: "c000::1" };
const DROPPED = { 4: "10.9.0.1", 6: "2001:db8:9::1" };

function casesOf(version) {
  const room = MTU - (version === 4 ? 20 : 40);
  const cases = [
    {},
    { tos: 0xb9 },
    { protocol: 253 },
    ...[0, 1, 2, 255].map((ttl) => ({ ttl })),
    { ttl: 1, ...ICMP_ERROR[version] },
    { ttl: 1, bytes: 1400 },
    { to: UNROUTED[version] },
    { to: UNROUTED[version], ttl: 1 },
    { to: UNROUTED[version], ...ICMP_ERROR[version] },
    { to: DROPPED[version] },
    ...[BROADCAST_MAC, 0x01005e000001].flatMap((mac) => [{ mac }, { mac, ttl: 1 }, { mac, to: UNROUTED[version] }]),
    ...ODD_ADDRESSES[version].flatMap((address) => [{ from: address }, { to: address }]),
    ...[room, room + 1, 3000].flatMap((bytes) => [{ bytes }, { bytes, dontFragment: true }]),
    { edit: { 0: 0x55 } },
    { edit: version === 4 ? { 2: 1 } : { 4: 1 } },
  ];
  return cases.map((each) => ({ version, ...each }));
}

const IPV4_ONLY = [
  { from: "255.255.255.255" },
  { to: "255.255.255.255" },
  { edit: { 10: 0, 11: 0 }, damaged: true },
  { edit: { 0: 0x44 } },
  { edit: { 3: 19 } },
  { edit: { 7: 9 }, ttl: 1 },
  { edit: { 6: 0x20 }, bytes: 2000 },
  { edit: { 6: 0x20, 7: 100 }, bytes: 2000 },
  { edit: { 7: 100 }, bytes: 2001 },
  // The first option is copied into every fragment, and the second is not.
  { options: hex("9e04 abcd 1e04 1234"), bytes: 3000 },
];

const randomCases = fc.sample(
  fc.record({
    version: fc.constantFrom(4, 6),
    bytes: fc.integer({ min: 26, max: 5000 }),
    ttl: fc.constantFrom(1, 2, 64, 64),
    tos: fc.nat(255),
    protocol: fc.constantFrom(6, 17, 47),
    dontFragment: fc.boolean(),
  }),
  { seed: 1, numRuns: 100 },
);

/** Of an ICMP error: its addresses, type, code and MTU, its length, and the addresses that it quotes. */
function describeError(frame) {
  const { source, destination, payload } = parseIp(frame.subarray(14));
  const quoted = parseIp(payload.subarray(8));
  if (quoted === undefined) return Buffer.from(frame).toString("hex");
  const addresses = [source, destination, quoted.source, quoted.destination].map(formatAddress).join(" ");
  return `${payload[0]}/${payload[1]} mtu ${viewOf(payload).getUint32(4)}, ${payload.length} bytes, ${addresses}`;
}

const fateOf = (far, near) => ({
  passed: far.map((frame) => Buffer.from(frame.subarray(12)).toString("hex")),
  errors: near.map(describeError),
});

async function kernelFates(lab, mac, frames) {
  const [outside, router] = await Promise.all([lab.namespace(), lab.namespace()]);
  router.connect("in", outside, "near");
  router.connect("out", outside, "far");
  outside.sh("ip link set near mtu 9000");
  const settings = {
    "ipv4/ip_forward": 1,
    "ipv4/icmp_ratemask": 0,
    "ipv4/icmp_errors_use_inbound_ifaddr": 1,
    "ipv4/conf/all/rp_filter": 0,
    "ipv4/conf/in/rp_filter": 0,
    "ipv6/conf/all/forwarding": 1,
    "ipv6/icmp/ratelimit": 0,
  };
  const gateway = (prefix) => FAR[prefix.includes(":") ? 6 : 4];
  const known = (device, addresses) =>
    addresses.map((address) => `ip neighbor add ${address} dev ${device} lladdr 02:00:00:00:00:01`);
  const lines = [
    ...Object.entries(settings).map(([name, value]) => `echo ${value} > /proc/sys/net/${name}`),
    `ip link set in address ${mac} mtu 9000; ip link set out mtu ${MTU}`,
    "ip address add 10.1.0.1/24 dev in; ip address add fd00:1::1/64 dev in nodad",
    "ip address add 10.2.0.1/24 dev out; ip address add fd00:2::1/64 dev out nodad",
    ...known("in", [NEAR[4], NEAR[6]]),
    ...known("out", [FAR[4], FAR[6]]),
    ...ROUTES.map((prefix) => `ip route add ${prefix} via ${gateway(prefix)}`),
    ...BLACKHOLES.map((prefix) => `ip route add blackhole ${prefix}`),
  ];
  router.sh(lines.join("\n"));
  const marker = frameOf(parseMac(mac), {
    payload: hex("0009 0009 001a 0000 0000 0000 0000 0000 0000 feed face cafe beef"),
  });
  const list = scratch(
    "frames.json",
    JSON.stringify([...frames, marker].map((each) => Buffer.from(each).toString("hex"))),
  );
  // On one processor, the kernel keeps the frames in order.
  const output = outside.sh(`taskset -c 0 python3 ${root}/tests/forward/exchange-frames.py ${list}`);
  return JSON.parse(output).map(({ far, near }) => fateOf(far.map(hex), near.map(hex)));
}

async function openRouter() {
  const routes = Object.fromEntries([
    ...ROUTES.map((each) => [each, "far"]),
    ...BLACKHOLES.map((each) => [each, "drop"]),
  ]);
  const engine = await openEngine({
    routing: "static",
    nodes: {
      near: { type: "port", address: [`${NEAR[4]}/24`, `${NEAR[6]}/64`] },
      router: { type: "router", routes },
      far: { type: "port", address: [`${FAR[4]}/24`, `${FAR[6]}/64`] },
    },
    links: linked("near-router", ["router-far", { mtu: MTU }]),
  });
  const [{ mac }] = engine.interfaces("router");
  const [near, far] = [engine.port("near"), engine.port("far")];
  const filler = frameOf(parseMac(mac), { id: 0xf111 });
  /** With `company`, the frame lies among plain ones, as the hot loops like them. */
  async function fate(frame, company = 0) {
    for (const each of [...Array(company).fill(filler), frame, ...Array(company).fill(filler)]) near.send(each);
    await engine.advance(engine.now + 2e6);
    const [passed, errors] = [far, near].map((port) => drain(port).map((each) => each.frame));
    return fateOf(
      passed.filter((each) => viewOf(each).getUint16(18) !== 0xf111),
      errors,
    );
  }
  return { mac, fate };
}

test("ordinary and odd frames get the kernel's fate and the kernel's ICMP", slow, async (context) => {
  const lab = openLab(context, "python3", "taskset");
  const { mac, fate } = await openRouter();
  const cases = [...casesOf(4), ...IPV4_ONLY, ...casesOf(6), { version: 6, from: "::" }, ...randomCases];
  const frames = cases.map((each) => frameOf(parseMac(mac), each));
  const expected = await kernelFates(lab, mac, frames);
  for (const [index, frame] of frames.entries()) {
    expect.soft(await fate(frame), JSON.stringify(cases[index])).toEqual(expected[index]);
    expect.soft(await fate(frame, 4 + (index % 4)), JSON.stringify(cases[index])).toEqual(expected[index]);
  }
  expect(expected.filter(({ passed }) => passed.length > 1).length).toBeGreaterThan(10);
  expect(expected.filter(({ errors }) => errors.length > 0).length).toBeGreaterThan(40);
});

test.for([
  [{ from: "169.254.0.1" }, []],
  [{ to: "169.254.0.1" }, []],
  [{ version: 6, to: "::" }, []],
  [{ version: 6, to: "fe80::9" }, []],
  [{ version: 6, from: "fe80::9" }, ["1/2 mtu 0, 74 bytes, fd00:1::1 fe80::9 fe80::9 fd00:2::2"]],
])("%o is stopped as the RFCs ask, where the kernel differs", async ([odd, errors]) => {
  const { mac, fate } = await openRouter();
  expect(await fate(frameOf(parseMac(mac), odd), 5)).toEqual({ passed: [], errors });
});
