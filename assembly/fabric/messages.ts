// What the devices of a star send each other. Each must fit MESSAGE_BYTES.
import { Message } from "../core/message";
import { Packet } from "../core/packet";
import { Place } from "./chunks";
import { Pair } from "./pair";

export const enum SignalKind {
  /** To a core. */
  Request,
  Claim,
  Announcement,
  /** From the shell to a core: something has failed, or been reserved. */
  Alarm,
  /** To an edge. */
  Grant,
  /** The core cannot serve a request. This stands for the edge's seeing the light go out, and asking elsewhere. */
  Refusal,
  /** From the shell to an edge: a path or a reservation has come up. */
  Retry,
}

@unmanaged
export class Signal extends Message {
  kind: u8;
  core: u8;
  wavelength: u16;
}

/** A request, a claim on a frame, or the announcement of a burst. */
@unmanaged
export class Demand extends Signal {
  pair: Pair;
  /** The slots claimed, or the burst's bytes. */
  amount: u32;
  /** The burst's first packet. If the burst is lost, the core sets its time to NEVER. */
  first: Packet;
}

/** A grant or a refusal. */
@unmanaged
export class Answer extends Signal {
  destination: u16;
  via: u16;
  hold: u32;
  slot: i64;
}

/** What made the packets of a segment ready to leave. */
export const enum Cut {
  /** They filled a slot. */
  Full,
  /** The first had waited long enough. */
  Partial,
  /** Nothing: they took a slot that came by itself. */
  Standing,
}

/** As a loss: none. Any other value is a Drop. */
export const INTACT: u8 = 0xff;

/** The packets of one class whose last bytes were in one slot or burst. It arrives once all before it have. */
@unmanaged
export class Segment extends Message {
  first: Place;
  /** Picoseconds from leaving the edge to arriving, and from then until its turn. */
  transit: f32;
  resequencing: f32;
  count: u32;
  cut: u8;
  /** It emptied its queue, so nothing follows it in its last chunk. */
  closes: bool;
  loss: u8;
  /** Of an earlier slot, with part of the first packet. */
  firstLoss: u8;
}

const CLASS_BITS: u32 = 4;

/** Orders segments of one time by their edges, and the higher class first. @inline */
export function segmentKey(source: u32, level: u32): u32 {
  return (source << CLASS_BITS) | ((1 << CLASS_BITS) - 1 - level);
}

/** @inline */
export function senderOf(segment: Segment): u32 {
  return segment.key >> CLASS_BITS;
}

/** Orders signals of one time. Signals that share `sender` and `detail` are alike. @inline */
export function signalKey(kind: SignalKind, sender: u32, detail: u32): u32 {
  return ((<u32>kind) << 28) | (sender << 14) | detail;
}
