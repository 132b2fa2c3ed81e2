import { Span } from "./span";
import { Time } from "./time";

/** A named part of the traffic. */
@unmanaged
export class Flow {
  /** How many values `Packet.stream` takes. */
  streams: u32;
  /** Hosts look in its packets for ARP, neighbor discovery and ping. */
  inspected: bool;
  /** Its packets come back from a real device, where their order is checked and their births are moved. */
  retimed: bool;
  /** How many more of its injected frames to trace. */
  toTrace: u32;
  /** Optional, by stream: for flows of finite transfers. All of a stream must go to one receiver. */
  transfers: Transfer;
  /** For a flow of TCP connections: the address of its Transport. Their sockets check the order of packets. */
  transport: usize;
}

@unmanaged
export class Transfer {
  latestBorn: Time;
  deliveredBytes: u64;
  lastDelivery: Time;
}

/** One worker's count of one flow. Each term is counted where it happens, never derived from the others. */
@unmanaged
export class FlowCounters {
  offered: u64;
  offeredBytes: u64;
  delivered: u64;
  deliveredBytes: u64;
  inFlight: u64;
  reordered: u64;
  /** Extra copies that flooding made. */
  copies: u64;
  /** Extra packets that fragmenting made. */
  fragments: u64;
  /** A 128-bit sum of picoseconds. */
  latencyLow: u64;
  latencyHigh: u64;
  minLatency: Time;
  maxLatency: Time;
  longestGap: Time;
  /** Both are allocated on first use. See traffic/histogram.ts. */
  histogram: Span<u64>;
  /** By Drop. */
  drops: Span<u64>;
  padding: u64;
}

/** The five-tuples of a flow count up in this many bits of the source port, and then in the source address. */
export const FLOW_PORT_BITS: u32 = 14;
