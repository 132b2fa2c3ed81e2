// A router's whole path from headers to hop: parse, classify, then look up in the G-, P- or T-FIB.
import { Drop } from "../../engine/layout/core.js";
import { T_DOMAIN } from "../../engine/layout/forward.js";
import { DROPPED, FRAME_KEY_BYTES, JobKind } from "../../engine/layout/stress.js";
import { createTypeTable, type Role } from "../../engine/peer-model.js";
import { RouteTable } from "../../engine/route-table.js";
import { EngineRouter } from "../../engine/router.js";
import { seededRandom } from "../../random.js";
import { ETHERNET_HEADER_BYTES, EtherType, emitEthernet, viewOf } from "../../wire/ethernet.js";
import { emitIp, IPV4_HEADER_BYTES, IPV6_HEADER_BYTES, IpProtocol, repairIpv4Checksum } from "../../wire/ip.js";
import { ADDRESS_WORDS, addressOfWords, type IpVersion } from "../../wire/prefix-set.js";
import type { Rig } from "../stress/rig.js";
import { describeHop, type Target } from "./target.js";
import type { Workload } from "./workload.js";

const PACKET_CLASSES = ["data", "routing", "signaling", "management", "ping"] as const;
export type PacketClass = (typeof PACKET_CLASSES)[number];
export type ClassMix = Partial<Record<PacketClass, number>>;

/** One packet of each class: UDP, BGP, LDP, SSH and ICMP. */
const SAMPLES: Record<PacketClass, { protocol: number; port: number }> = {
  data: { protocol: IpProtocol.udp, port: 5001 },
  routing: { protocol: IpProtocol.tcp, port: 179 },
  signaling: { protocol: IpProtocol.udp, port: 646 },
  management: { protocol: IpProtocol.tcp, port: 22 },
  ping: { protocol: IpProtocol.icmp, port: 0 },
};
/** 198.18.0.1 and 2001:2::1, from the ranges for benchmarks. */
const SOURCES = { 4: 0xc6120001, 6: Uint8Array.of(0x20, 1, 0, 2, ...new Array(11).fill(0), 1) };
const SOURCE_PORT = 40_000;
const FIB_NAMES = "GPT";
/** The reference's own copy of the peer model: the FIB for a destination in P and for one in T, or "-" if illegal. */
const EXPECTED_FIBS: Record<Role, Record<PacketClass, string>> = {
  interior: { data: "P-", routing: "GG", signaling: "P-", management: "PG", ping: "GG" },
  border: { data: "P-", routing: "GG", signaling: "PT", management: "PG", ping: "GG" },
  tdm: { data: "--", routing: "GG", signaling: "-T", management: "GG", ping: "GG" },
};
/** Every fifth block of this length is in the T domain. */
const DOMAIN_BITS = 12;
const inTdmDomain = (firstWord: number): boolean => (firstWord >>> (32 - DOMAIN_BITS)) % 5 === 2;

/** The classes of this many keys are drawn, and then repeat. */
const CLASS_PERIOD = 65_521;

const headerBytes = (version: IpVersion): number => (version === 4 ? IPV4_HEADER_BYTES : IPV6_HEADER_BYTES);

function templateOf(version: IpVersion, name: PacketClass): Uint8Array {
  const address = SOURCES[version];
  const { protocol, port } = SAMPLES[name];
  const payload = new Uint8Array(FRAME_KEY_BYTES - ETHERNET_HEADER_BYTES - headerBytes(version));
  viewOf(payload).setUint32(0, SOURCE_PORT * 0x10000 + port);
  const carried = protocol === IpProtocol.icmp && version === 6 ? IpProtocol.icmpv6 : protocol;
  return emitEthernet({
    destination: 0,
    source: 0,
    etherType: version === 4 ? EtherType.ipv4 : EtherType.ipv6,
    payload: emitIp({ source: address, destination: address, protocol: carried, ttl: 64, payload }),
  });
}

function framesTo(keys: Uint32Array, version: IpVersion, classOf: (key: number) => PacketClass): Uint8Array {
  const templates = Object.fromEntries(PACKET_CLASSES.map((name) => [name, templateOf(version, name)]));
  const frames = Buffer.alloc((keys.length / ADDRESS_WORDS) * FRAME_KEY_BYTES);
  const words = version === 4 ? 1 : ADDRESS_WORDS;
  for (let key = 0, at = 0; at < frames.length; key++, at += FRAME_KEY_BYTES) {
    frames.set(templates[classOf(key)], at);
    // In both versions the destination ends the header.
    const destination = at + ETHERNET_HEADER_BYTES + headerBytes(version) - 4 * words;
    for (let word = 0; word < words; word++)
      frames.writeUInt32BE(keys[key * ADDRESS_WORDS + word], destination + 4 * word);
    if (version === 4) repairIpv4Checksum(frames.subarray(at + ETHERNET_HEADER_BYTES));
  }
  return frames;
}

function drawClasses(mix: ClassMix, seed: number): PacketClass[] {
  const random = seededRandom(seed, "classes");
  const shares = PACKET_CLASSES.map((name) => mix[name] ?? 0);
  const sums = shares.map((_, last) => shares.slice(0, last + 1).reduce((sum, share) => sum + share));
  return Array.from({ length: CLASS_PERIOD }, () => {
    const drawn = random() * sums[sums.length - 1];
    return PACKET_CLASSES[sums.findIndex((sum) => drawn < sum)];
  });
}

function domainMap(rig: Rig, version: IpVersion): RouteTable {
  const domains = new RouteTable(rig.memory);
  for (let first = 0; first < 2 ** 32; first += 2 ** (32 - DOMAIN_BITS)) {
    const address = addressOfWords(Uint32Array.of(first, 0, 0, 0), 0, version);
    if (inTdmDomain(first)) domains.add({ address, length: DOMAIN_BITS }, T_DOMAIN);
  }
  return domains;
}

/** Each of the three FIBs holds every route, under hops of its own, so that a lookup in the wrong one shows. */
export function routerTarget(
  rig: Rig,
  workload: Workload,
  options: { role: Role; mix: ClassMix; seed: number },
): Target {
  const { version } = workload;
  const tables = [...FIB_NAMES].map(() => new RouteTable(rig.memory));
  const types = createTypeTable(rig.memory).at;
  const { record } = new EngineRouter(rig.plane, `IPv${version}`, { types, role: options.role, fibs: tables });
  record.domains = domainMap(rig, version).at;
  const classes = drawClasses(options.mix, options.seed);
  const classOf = (key: number): PacketClass => classes[key % CLASS_PERIOD];
  const hopCount = Math.max(workload.largestHop, tables.length);
  const hopIn = (table: number, hop: number): number => hop && 1 + ((hop - 1 + table) % hopCount);
  return {
    tables,
    hopIn,
    createJob: (keys) => rig.createJob(JobKind.Router, record.at, framesTo(keys, version, classOf), FRAME_KEY_BYTES),
    answerFor(keys, key, hop) {
      const fib = EXPECTED_FIBS[options.role][classOf(key)][Number(inTdmDomain(keys[key * ADDRESS_WORDS]))];
      return fib === "-" ? DROPPED | Drop.IllegalClass : hopIn(FIB_NAMES.indexOf(fib), hop);
    },
    describe: (answer) => (answer & DROPPED ? `a drop (${Drop[answer - DROPPED]})` : describeHop(answer)),
  };
}
