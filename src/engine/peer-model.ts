// The tables of the peer-model classifier.
import { IpProtocol } from "../wire/ip.js";
import { FibChoice, ILLEGAL_CLASS, PacketType, TypeTable } from "./layout/forward.js";
import type { Memory } from "./memory.js";

/** A border P node is one with a control channel into the T domain. */
export type Role = "interior" | "border" | "tdm";

export interface TypeRule {
  protocols?: readonly number[];
  tcp?: readonly number[];
  udp?: readonly number[];
}

export type TypeRules = Record<"routing" | "signaling" | "management" | "ping", TypeRule>;

const DEFAULT_TYPES: TypeRules = {
  // OSPF and BGP
  routing: { protocols: [IpProtocol.ospf], tcp: [179] },
  // RSVP and LDP
  signaling: { protocols: [IpProtocol.rsvp], tcp: [646], udp: [646] },
  // FTP, SSH, telnet, TL1 and SNMP
  management: { tcp: [20, 21, 22, 23, 2361, 3081, 3082, 3083, 161, 162], udp: [161, 162] },
  ping: { protocols: [IpProtocol.icmp, IpProtocol.icmpv6] },
};

const TYPE_OF = {
  routing: PacketType.Routing,
  signaling: PacketType.Signaling,
  management: PacketType.Management,
  ping: PacketType.Ping,
};

const { Global: G, Packet: P, Tdm: T } = FibChoice;
const ILLEGAL = ILLEGAL_CLASS;

/** For each role and packet type: the FIB for a destination in the P domain, and for one in the T domain. */
const POLICY: Record<Role, Record<PacketType, [number, number]>> = {
  interior: {
    [PacketType.Routing]: [G, G],
    [PacketType.Signaling]: [P, ILLEGAL],
    [PacketType.Management]: [P, G],
    [PacketType.Ping]: [G, G],
    [PacketType.Data]: [P, ILLEGAL],
    [PacketType.AdjacencySignaling]: [P, ILLEGAL],
  },
  border: {
    [PacketType.Routing]: [G, G],
    [PacketType.Signaling]: [P, T],
    [PacketType.Management]: [P, G],
    [PacketType.Ping]: [G, G],
    [PacketType.Data]: [P, ILLEGAL],
    [PacketType.AdjacencySignaling]: [T, T],
  },
  tdm: {
    [PacketType.Routing]: [G, G],
    [PacketType.Signaling]: [ILLEGAL, T],
    [PacketType.Management]: [G, G],
    [PacketType.Ping]: [G, G],
    [PacketType.Data]: [ILLEGAL, ILLEGAL],
    [PacketType.AdjacencySignaling]: [T, T],
  },
};

const policies = new WeakMap<Memory, Partial<Record<Role, number>>>();

function createPolicy(memory: Memory, role: Role): number {
  const cells = Object.values(POLICY[role]).flat();
  const policy = memory.array(Uint8Array, cells.length);
  policy.set(cells);
  return policy.byteOffset;
}

/** The address of the `Router.policy` that all the routers of a role share. */
export function policyOf(memory: Memory, role: Role): number {
  const made = policies.get(memory) ?? {};
  policies.set(memory, made);
  made[role] ??= createPolicy(memory, role);
  return made[role];
}

/** Each type that `rules` names replaces the default for that type. */
export function createTypeTable(memory: Memory, rules: Partial<TypeRules> = {}): TypeTable {
  const protocols = memory.array(Uint16Array, 256);
  const ports = memory.array(Uint8Array, 65_536);
  const loaded = (port: number): number => ((port & 255) << 8) | (port >> 8);
  const typed = new Set<number>();
  protocols[IpProtocol.tcp] = 0x0f00;
  protocols[IpProtocol.udp] = 0xf000;
  for (const name of Object.keys(TYPE_OF) as (keyof TypeRules)[]) {
    const rule = rules[name] ?? DEFAULT_TYPES[name];
    const bit = 1 << TYPE_OF[name];
    for (const protocol of rule.protocols ?? []) protocols[protocol] |= bit;
    for (const port of rule.tcp ?? []) ports[loaded(port)] |= bit;
    for (const port of rule.udp ?? []) ports[loaded(port)] |= bit << 4;
    for (const port of [...(rule.tcp ?? []), ...(rule.udp ?? [])]) typed.add(port);
  }
  const sieve = memory.array(Uint8Array, 4 * 16);
  if ((protocols[IpProtocol.tcp] | protocols[IpProtocol.udp]) & 0xff) sieve.fill(1);
  for (const [index, port] of [...typed].sort((a, b) => a - b).entries()) {
    const nibbles = [8, 12, 0, 4].map((shift) => (port >> shift) & 15);
    for (const [table, nibble] of nibbles.entries())
      sieve[16 * table + nibble] |= 1 << Math.floor((8 * index) / typed.size);
  }
  return memory.create(TypeTable, {
    protocols: protocols.byteOffset,
    ports: ports.byteOffset,
    sieve: sieve.byteOffset,
  });
}
