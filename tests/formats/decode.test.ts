import { readdirSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeCapture } from "../../src/formats/decode/index.js";
import { formatPrefix } from "../../src/wire/address.js";
import { emitBgp } from "../../src/wire/bgp/message.js";
import { emitCcm } from "../../src/wire/cfm.js";
import { emitEthernet } from "../../src/wire/ethernet.js";
import { emitIp, repairIpv4Checksum } from "../../src/wire/ip.js";
import { emitTcp, TcpFlag } from "../../src/wire/tcp.js";
import { needs, scratchFolder, shared, slotplane, slotplaneJson, slow, tsharkFields } from "../support/environment.js";
import { hex, pcap } from "./capture/build.js";

const file = scratchFolder();
const decode = (path) => decodeCapture(path, () => undefined);

const BGP_TYPES = ["open", "update", "notification", "keepalive", "route-refresh"];
const OSPF_TYPES = ["hello", "database-description", "link-state-request", "link-state-update", "link-state-ack"];
const RSVP_TYPES = ["Path", "Resv", "PathErr", "ResvErr", "PathTear", "ResvTear", "ResvConf", "", "", "ResvTearConf"];
const network = (prefix) => prefix.split("/")[0];
const asns = (path) => path?.match(/\d+/g);

/** For each field of tshark's, its values in one of our messages. */
const FIELDS = {
  "bgp.type": (m) => m.protocol === "bgp" && BGP_TYPES.indexOf(m.type) + 1,
  "bgp.open.identifier": (m) => m.type === "open" && m.id,
  "bgp.open.holdtime": (m) => m.holdTime,
  "bgp.cap.type": (m) => m.capabilities?.map(({ code }) => code),
  "bgp.notify.major_error": (m) => m.code,
  "bgp.nlri_prefix": (m) => m.announced?.map(network),
  "bgp.withdrawn_prefix": (m) => m.withdrawn?.map(network),
  "bgp.mp_reach_nlri_ipv6_prefix": (m) => m.attributes?.reach?.prefixes.map(network),
  "bgp.update.path_attribute.mp_reach_nlri.next_hop.ipv6": (m) => m.attributes?.reach?.nextHop,
  "bgp.update.path_attribute.next_hop": (m) => m.attributes?.nextHop,
  "bgp.update.path_attribute.multi_exit_disc": (m) => m.attributes?.med,
  "bgp.update.path_attribute.local_pref": (m) => m.attributes?.localPref,
  "bgp.update.path_attribute.community_value": (m) => m.attributes?.communities?.map((text) => text.split(":")[1]),
  "bgp.large_communities.ldp2": (m) => m.attributes?.largeCommunities?.map((text) => text.split(":")[2]),
  "ospf.msg": (m) => m.protocol === "ospf" && OSPF_TYPES.indexOf(m.type) + 1,
  "ospf.srcrouter": (m) => m.routerId,
  "ospf.advrouter": (m) => (m.lsas ?? m.headers ?? m.keys)?.map(({ router }) => router),
  "rsvp.msg": (m) => m.protocol === "rsvp" && RSVP_TYPES.indexOf(m.type) + 1,
  "rsvp.object": (m) => m.objects?.map(({ classNumber }) => classNumber),
};
const AS_FIELDS = ["as2", "as4"].map((width) => `bgp.update.path_attribute.as_path_segment.${width}`);

/** Returns how many messages there were. */
async function expectAgreement(path) {
  const fields = ["frame.number", ...Object.keys(FIELDS), ...AS_FIELDS];
  const rows = tsharkFields(path, fields, ["-Y", "bgp or ospf or rsvp"]);
  const messages = await decode(path);
  const ours = [...new Set(messages.map(({ frame }) => frame))].map((frame) => {
    const here = messages.filter((message) => message.frame === frame);
    const values = (of) => here.flatMap((message) => of(message) ?? []).filter((value) => value !== false);
    const paths = values(({ attributes }) =>
      [attributes?.asPath, attributes?.as4Path].flatMap((path) => asns(path) ?? []),
    );
    return [`${frame}`, ...Object.values(FIELDS).map((of) => values(of).join()), paths.sort().join()];
  });
  const merged = (cells) => cells.join().split(",").filter(Boolean).sort().join();
  expect(ours, path).toEqual(rows.map((row) => [...row.slice(0, -2), merged(row.slice(-2))]));
  expect(messages.filter(({ malformed, faults }) => malformed || faults)).toEqual([]);
  return messages.length;
}

test("decode agrees with tshark on every message of the real captures", {
  ...slow,
  timeout: 300_000,
}, async (context) => {
  needs(context, "shared", "tshark");
  let total = 0;
  for (const name of readdirSync(shared("data/captures")).filter((each) => each.includes("."))) {
    total += await expectAgreement(shared(`data/captures/${name}`));
  }
  expect(total).toBe(326);
});

const PREFIXES = Array.from({ length: 30 }, (_, index) => ({ address: 0x0a000000 + 256 * index, length: 24 }));
const attributes = { origin: "igp", asPath: [{ type: "sequence", asns: [70000] }], nextHop: 1 };
const STREAM = Buffer.concat(
  PREFIXES.map((prefix) =>
    emitBgp({ type: "update", withdrawn: [], attributes, announced: [prefix] }, { fourOctetAs: true }),
  ),
);
const MESSAGE_BYTES = STREAM.length / PREFIXES.length;
const ethernet = (etherType, ...parts) =>
  emitEthernet({ destination: 2, source: 4, etherType, payload: Buffer.concat(parts) });
const ip = (protocol, payload) => emitIp({ source: 1, destination: 2, protocol, ttl: 1, payload });

/** The sequence numbers wrap around within the stream. */
function segment(from, to, flags = TcpFlag.ack) {
  const header = {
    sourcePort: 179,
    destinationPort: 50000,
    sequence: (from - 500) >>> 0,
    acknowledgment: 1,
    window: 9999,
  };
  return ip(6, emitTcp({ ...header, flags, payload: STREAM.subarray(Math.max(from, 0), to) }, 1, 2));
}

const SYN = segment(-1, 0, TcpFlag.syn);
const cutEvery = (step) =>
  Array.from({ length: Math.ceil(STREAM.length / step) }, (_, index) => segment(index * step, (index + 1) * step));
const captureOf = (packets) =>
  file(
    "stream.pcap",
    pcap(
      1,
      packets.map((packet) => ethernet(0x0800, packet)),
    ),
  );
const announcedIn = async (path) => (await decode(path)).flatMap(({ announced }) => announced);

test.for([23, 200])(
  "messages in segments of %i bytes have the frames that tshark gives them",
  slow,
  async (step, context) => {
    needs(context, "tshark");
    expect(await expectAgreement(captureOf([SYN, ...cutEvery(step)]))).toBe(PREFIXES.length);
  },
);

test("reordered, repeated and overlapping segments give each message once, in order", async () => {
  const segments = [...cutEvery(70), ...cutEvery(111)];
  const property = fc.asyncProperty(fc.shuffledSubarray(segments, { minLength: segments.length }), async (shuffled) => {
    expect(await announcedIn(captureOf([SYN, ...shuffled]))).toEqual(PREFIXES.map(formatPrefix));
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
});

test("a capture that starts in a message, or misses a segment, loses only the messages that it cut", async () => {
  const packets = [segment(5, 3 * MESSAGE_BYTES + 30), segment(5 * MESSAGE_BYTES + 9, STREAM.length)];
  expect(await announcedIn(captureOf(packets))).toEqual(
    [...PREFIXES.slice(1, 3), ...PREFIXES.slice(6)].map(formatPrefix),
  );
});

function fragment(payload, flags) {
  const packet = ip(6, payload);
  new DataView(packet.buffer).setUint16(6, flags);
  repairIpv4Checksum(packet);
  return ethernet(0x0800, packet);
}

const ONE = segment(0, MESSAGE_BYTES);

test.each([
  ["two labels", [ethernet(0x8847, hex("00010040 00011140"), ONE)]],
  ["a pseudowire", [ethernet(0x8847, hex("00011140 00000000"), ethernet(0x0800, ONE))]],
  ["PBB", [ethernet(0x88a8, hex("0001 88e7 00000001"), ethernet(0x0800, ONE))]],
  ["GRE", [ethernet(0x0800, ip(47, Buffer.concat([hex("2000 0800 00000001"), ONE])))]],
  [
    "VXLAN",
    [ethernet(0x0800, ip(17, Buffer.concat([hex("c000 12b5 0000 0000 08000000 00000100"), ethernet(0x0800, ONE)])))],
  ],
  ["fragments", [fragment(ONE.subarray(44), 3), fragment(ONE.subarray(20, 44), 0x2000)]],
])("a message is found inside %s", async (_, frames) => {
  expect(await decode(file("inside.pcap", pcap(1, frames)))).toMatchObject([
    { frame: frames.length, announced: ["10.0.0.0/24"] },
  ]);
});

test("the command lists malformed messages beside good ones, and refuses what is no capture", slow, () => {
  const capture = captureOf([ip(89, hex("0201")), ip(46, hex("10")), ONE]);
  expect(slotplaneJson(["decode", capture]).messages).toMatchObject([
    { frame: 1, protocol: "ospf", malformed: expect.any(String) },
    { frame: 2, protocol: "rsvp", malformed: expect.any(String) },
    { frame: 3, protocol: "bgp", type: "update", attributes: { asPath: "70000" } },
  ]);
  expect(slotplane(["decode", capture, "--protocol", "bgp"]).stdout).toMatch(
    /^ +3 .* BGP update .*announced=\[10.0.0.0\/24\]\n$/,
  );
  expect(slotplane(["decode", file("text.pcap", "not a capture at all")]).status).toBe(2);
});

test("a continuity check is decoded under its VLAN tag", async () => {
  const ccm = { level: 4, rdi: true, traffic: false, intervalCode: 1, sequence: 7, mep: 2, association: "trunk" };
  const capture = file("ccm.pcap", pcap(1, [ethernet(0x88a8, hex("0064 8902"), emitCcm(ccm))]));
  expect(await decode(capture)).toMatchObject([
    { frame: 1, protocol: "cfm", type: "ccm", source: "00:00:00:00:00:04", ...ccm },
  ]);
});
