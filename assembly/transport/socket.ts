// The state of an open connection. A sender counts in segments, which are all full but the last, and a recipient in bytes.
import { Time } from "../core/time";
import { Connection, Terminal, Transport } from "./connection";
import { Ranges } from "./ranges";

export const enum Phase {
  SynSent,
  Open,
  /** The window has been cut for an ECN echo, and does not grow until `recover` is acknowledged. */
  Reduced,
  /** Fast recovery, up to `recover`. */
  Recovery,
  /** The same after a timeout, in slow start. */
  Loss,
  /** This and the later ones are a recipient's. */
  SynReceived,
  Receiving,
  LastAck,
}

@unmanaged
export class Socket {
  /** Its Ethernet and IP headers. */
  header0: v128;
  header1: v128;
  header2: v128;
  header3: v128;
  /** When its stack next looks at it. That may be early, so putting a timer off costs nothing. */
  alarm: Time;
  /** Of a retransmission or a delayed ACK, or NEVER. */
  deadline: Time;
  /** Of the packets that it has received. */
  latestBorn: Time;
  transport: Transport;
  stream: u32;
  /** As on the wire. */
  ports: u32;
  /** The sums of what never changes under the two checksums. */
  ipSum: u16;
  tcpSum: u16;
  /** The sequence numbers that follow its own SYN and its peer's. */
  base: u32;
  peerBase: u32;
  /** What it has received or has had acknowledged out of order. Allocated on first use. */
  ranges: Ranges;
  /** In its stack's heap. */
  place: u32;
  phase: u8;
  /** The ECN flag that its next segment carries, or 0. */
  echo: u8;
  /** A recipient's segments that it has yet to acknowledge, or a sender's SYNs that went unanswered. */
  pending: u16;
  terminal: Terminal;
  connection: Connection;
  rto: Time;
  /** When the segment left whose round trip is being timed. */
  timedAt: Time;
}

@unmanaged
export class Recipient extends Socket {
  /** All before this has arrived. The FIN counts as a byte. */
  next: i64;
  /** What follows the FIN, once that has arrived. */
  end: i64;
}

@unmanaged
export class Sender extends Socket {
  /** The first segment that is not acknowledged, the first that has not been sent, and the one after the FIN. */
  una: i64;
  next: i64;
  end: i64;
  /** The segment that is being timed, or NOT_TIMED. */
  timed: i64;
  cwnd: f64;
  ssthresh: f64;
  /** What `next` was when the window was last cut. */
  recover: i64;
  /** With pacing: it sends nothing before this time. */
  pacedUntil: Time;
  /** These three are the segments that are SACKed, those that are lost, and those of the lost that are on their way again. */
  sacked: i32;
  lost: i32;
  resent: i32;
  /** The payload of the segment with the FIN. */
  lastBytes: u32;
  /** DCTCP: the estimate of the share of marks, and what it has counted since `countedUntil` was the next segment. */
  alpha: f64;
  countedUntil: i64;
  counted: u32;
  countedMarks: u32;
  srtt: Time;
  rttVariation: Time;
  /** Cubic: the start of this stretch of congestion avoidance or NEVER, and the RFC's K, W_max, W_est and cwnd_prior. */
  epoch: Time;
  plateauAt: f64;
  plateau: f64;
  renoWindow: f64;
  priorWindow: f64;
  /** What is not SACKed is lost before `lostEnd`, and has been sent again before `resentEnd`. */
  lostEnd: i64;
  resentEnd: i64;
  /** What `next` was at the last retransmission. */
  resentAt: i64;
  /** Proportional rate reduction: RecoverFS, prr_delivered and prr_out. */
  recoveryFlight: i64;
  recoveryDelivered: i64;
  recoverySent: i64;
}

export const NOT_TIMED: i64 = i64.MAX_VALUE;

/** The segments that are thought to be in the network: `pipe` of RFC 6675. @inline */
export function inFlight(sender: Sender): i32 {
  return <i32>(sender.next - sender.una) - sender.sacked - sender.lost + sender.resent;
}

/** @inline */
export function sequenceOf(sender: Sender, segment: i64): u32 {
  return sender.base + <u32>segment * sender.transport.segmentBytes;
}
