import { addressOf } from "./span";
import { Time } from "./time";

/** The most packets that a stage takes at once. */
export const VECTOR_SIZE: u32 = 256;

/** What queues and slots hold of a packet. Its header bytes lie in a buffer: see buffers.ts. */
@unmanaged
export class Packet {
  /** When its last bit reaches the node that holds it. */
  time: Time;
  /** When its first bit was sent. It rises strictly within a stream. */
  born: Time;
  /** The frame's first byte. */
  data: usize;
  /** Numbers the parts of a flow that must each arrive in order. */
  stream: u32;
  /** The flow that counts it; CONTROL_FLOW for the protocols' own packets. */
  flow: u16;
  /** Without the FCS. */
  length: u16;
  /** The port by which it arrived; on the way into a star, the edge that it is for. */
  port: u16;
  flags: u8;
  /** The distance from the start of its buffer to `data`. */
  headroom: u8;
}

export const PACKET_BYTES: u32 = 32;
/** Where `flags` and `headroom` lie in the last word, for loops that load it whole. */
export const FLAGS_SHIFT: u32 = 16;
export const HEADROOM_SHIFT: u32 = 24;
export const CONTROL_FLOW: u16 = 0;

/** As `port`: the node's own packet, to be sent by its tables. */
export const PORT_LOCAL: u16 = 0x7fff;
/** Added to `port`: the packet leaves by that port as it is. On a star, `stream` then names the edge. */
export const PORT_DIRECT: u16 = 0x8000;

/** In `flags`: the priority, 0 to 7, from the PCP, the MPLS traffic class or the top bits of the DSCP. */
export const PRIORITY_MASK: u8 = 7;
export const LONG_HEADER: u8 = 8;
export const OWN_BLOCK: u8 = 16;
export const TRACED: u8 = 32;
/** Its packet type has been counted. */
export const TYPE_COUNTED: u8 = 64;
/** Within a star: it found its VOQ long, and gets its ECN mark once it has its header back. */
export const CONGESTED: u8 = 128;

export const FCS_BYTES: u32 = 4;
export const MIN_FRAME_BYTES: u32 = 64;

/** With the FCS and any padding. @inline */
export function frameBytes(packet: Packet): u32 {
  return max<u32>(<u32>packet.length + FCS_BYTES, MIN_FRAME_BYTES);
}

/** @inline */
export function setPriority(packet: Packet, priority: u32): void {
  packet.flags = <u8>((packet.flags & ~PRIORITY_MASK) | priority);
}

/** @inline */
export function copyPacket(to: Packet, from: Packet): void {
  v128.store(addressOf(to), v128.load(addressOf(from)));
  v128.store(addressOf(to), v128.load(addressOf(from), 16), 16);
}
