import { RingRecord } from "./ring";
import { Time } from "./time";

/** The kinds of record that hold a frame. */
export const enum FrameKind {
  /** To the fast path: the frame arrives at the port, as if from its link. */
  Arrive = 1,
  /** To the fast path: the frame leaves by the port as it is. */
  Send,
  /** To the fast path: the port's node sends the frame as its own, by its tables. */
  Originate,
  /** From the fast path: the frame left the network by an external port. */
  Deliver,
  /** From the fast path: the frame is for the control shell. */
  Punt,
  /** From the fast path: a copy of the frame, for a capture. */
  Capture,
}

/** A frame in a ring, in either direction. Its bytes follow at FRAME_BYTES_AT, without the FCS. */
@unmanaged
export class FrameRecord extends RingRecord {
  /** To the fast path, a time in the past means now. */
  time: Time;
  /** The address of a Port. */
  port: u32;
  /** The number of the flow that counts the frame; 0 for the protocols' own packets. */
  flow: u16;
  /** Why a frame was punted, which capture it is for, or for a protocol's `Send` on a star, the edge. */
  detail: u16;
  /** On the wire, without the FCS. */
  length: u32;
  /** How many of those bytes are here: fewer, if a snap length cut the frame. */
  stored: u32;
}

export const FRAME_BYTES_AT: u32 = 32;

/** Follows the stored bytes of a punted frame: what the shell needs to report an error. */
@unmanaged
export class PuntNote {
  /** The longest IP packet that would have passed. */
  mtu: u32;
  /** Where a packet that came with labels was going, and otherwise 0. */
  hop: u32;
}
