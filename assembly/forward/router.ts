import { Packet } from "../core/packet";
import { Span } from "../core/span";
import { Port, Station } from "../link/port";
import { Fib } from "../lookup/fib";
import { Receiver } from "../traffic/receiver";

/** In order of precedence, for a packet whose two ports say different things. */
export const enum PacketType {
  Routing,
  Signaling,
  Management,
  Ping,
  Data,
  /** Signaling that sets up a forwarding adjacency. */
  AdjacencySignaling,
}
export const PACKET_TYPES: u32 = 6;

/** Higher numbers are further tables, for rules to choose. */
export const enum FibChoice {
  Global,
  Packet,
  Tdm,
}
export const MAX_FIBS: u32 = 16;
export const ILLEGAL_CLASS: u8 = 0xff;

// A packet's entry in `VectorState.kinds` is its family plus its PacketType.
export const TYPE_MASK: u8 = 7;
export const FAMILY_MASK: u8 = 24;
export const FAMILY_IPV4: u8 = 0;
export const FAMILY_IPV6: u8 = 8;
export const FAMILY_MPLS: u8 = 16;
/** No table is needed: `hops` holds a Drop, or one of the verdicts below. */
export const SETTLED: u8 = 24;
export const SEND_DIRECT: u32 = 0x100;
export const ACCEPT: u32 = 0x101;
/** In a cluster: the packet is left to its router's own pipeline. */
export const DEFERRED: u8 = SETTLED + 1;
/** The last label is gone from a packet of either IP version, and its hop is known already. */
export const POPPED_IPV4: u8 = FAMILY_MPLS + 1;
export const POPPED_IPV6: u8 = FAMILY_MPLS + 2;

/** Sets of kinds, as bits. */
export const ANY_IPV4: u32 = 0xff;
export const ANY_IPV6: u32 = 0xff00;
export const ANY_MPLS: u32 = 0xff0000;

/** The hop in `domains` of an address in the T domain. */
export const T_DOMAIN: u32 = 2;
/** Added to the hop of a default route, which gives way to a route of the `fallback` table. */
export const LAST_RESORT: u32 = 1 << 23;

/**
 * Gives the PacketType, as the lowest of the bits 1 << type.
 * `protocols` has those bits in its low byte, and in its high byte a mask for the entries of `ports`.
 * `ports` is indexed by the port as it loads, and has the bits for TCP in its low half and for UDP in its high half.
 */
@unmanaged
export class TypeTable {
  protocols: Span<u16>;
  ports: Span<u8>;
  /**
   * A quick test that a TCP or UDP packet is data: 16 bytes for each nibble of a port, in the order of the wire, low
   * before high. A port may have a type only if some bit is set in all four of its bytes.
   */
  sieve: usize;
}

/** `ports` are both ports as they load, or 0. @inline */
export function packetType(types: TypeTable, protocol: u32, ports: u32): u32 {
  const entry: u32 = types.protocols[protocol];
  const byPort = (<u32>types.ports[ports & 0xffff] | <u32>types.ports[ports >> 16]) & (entry >> 8);
  return ctz(((entry | byPort | (byPort >> 4)) & 15) | (1 << PacketType.Data));
}

export const enum AdjacencyKind {
  NoRoute,
  Forward,
  /** Pushes the `count` labels of its list, the innermost first, and forwards. */
  Push,
  Local,
  /** The neighbor's MAC address is not known yet. */
  Unresolved,
  /** Picks one of the `count` hops of its list by flow hash. This and the next kind stand for other adjacencies. */
  Multipath,
  /** Stands for the hop in its list, so that many routes can be moved at once. */
  Alias,
}

/** What to do with a packet whose lookup gave this hop. */
@unmanaged
export class Adjacency {
  /** The destination, as on the wire. */
  macStart: u32;
  macEnd: u16;
  kind: u8;
  count: u8;
  /** With `peer`, the edge on a star, it loads as one exit: see link/transmit.ts. */
  port: u16;
  peer: u16;
  /** Its list if `count` is above 0, and otherwise its Port. */
  target: usize;
}

/** @inline */
export function listOf(adjacency: Adjacency): Span<u32> {
  return changetype<Span<u32>>(adjacency.target);
}

/** Of one that only forwards, in a router that has its own adjacencies. @inline */
export function portOf(adjacency: Adjacency): Port {
  return changetype<Port>(adjacency.target);
}

/** Sends one flow into a tunnel at its head end. */
@unmanaged
export class Steering {
  /** The first source address and the destination, as they lie in the header. */
  addresses: usize;
  addressBytes: u32;
  next: Steering;
  /** How many five-tuples, which count up from the first source port and address as a generator's do. */
  flows: u32;
  /** Both 0 for a protocol without ports. */
  sourcePort: u16;
  destinationPort: u16;
  protocol: u8;
  dscp: u8;
  hop: u32;
}

@unmanaged
export class LabelEntry {
  /** A hop, plus a LabelAction shifted by LABEL_ACTION_SHIFT. */
  action: u32;
  outLabel: u32;
}
export const LABEL_ACTION_SHIFT: u32 = 24;

export const enum LabelAction {
  Unknown,
  Swap,
  /** Penultimate-hop popping: the hop is known, and what lies under the label is not looked up. */
  PopAndForward,
  Pop,
}

@unmanaged
export class Router extends Station {
  types: TypeTable;
  /** A FibChoice or ILLEGAL_CLASS at 2 x PacketType, plus 1 for a destination in the T domain. */
  policy: Span<u8>;
  /** By FibChoice. Entries may name one table. */
  fibs: Span<Fib>;
  /** Optional: a table shared with other routers, for destinations that `fibs` do not know. */
  fallback: Fib;
  /** The address-to-domain map. Unset when every address is in the P domain. */
  domains: Fib;
  /** By hop. Hop 0 is NoRoute. Routers may share them. */
  adjacencies: Adjacency;
  /** With shared adjacencies: the hop that means this router, and the hop to use in its place. */
  ownHop: u32;
  exitHop: u32;
  /** By label. */
  labels: LabelEntry;
  labelCount: u32;
  steering: Steering;
  /** Optional: the multi-field classifier. See rules.ts. */
  rules: usize;
  /** Whether it takes RSVP packets that carry a router alert. */
  heedsAlerts: bool;
  hashSalt: u32;
  receiver: Receiver;
  /** In a cluster: its inlet for the inputs that have none of their own. */
  sideInlet: u32;
  /** Counts the packets that no hot loop could parse. */
  oddities: u64;
}

/** For a packet that the router made itself, and whose TTL it leaves alone. @inline */
export function isOriginated(router: Router, packet: Packet): bool {
  return packet.port >= router.portCount;
}
