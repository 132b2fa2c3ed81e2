// What a sender makes of SACKs: which segments have arrived, and which are lost (RFC 6675).
import { isSet, nth } from "../core/span";
import { loadBig32 } from "../packet/headers";
import { addRange, firstAbsent, newRanges, Ranges, takeFirst } from "./ranges";
import { SACK_BLOCK_BYTES, TCP_BYTES, tcpHeaderBytes } from "./segment";
import { Sender, sequenceOf } from "./socket";

/** A segment is lost once this many later ones have arrived. */
const DUPLICATES: i64 = 3;

/** The segment that starts at a sequence number, kept between `una` and `next`. @inline */
export function segmentAt(sender: Sender, sequence: u32): i64 {
  const bytes = sender.transport.segmentBytes;
  const offset = <i32>(sequence - sequenceOf(sender, sender.una));
  if (offset === <i32>bytes) return sender.una + 1;
  return offset <= 0 ? sender.una : min(sender.una + <i64>((<u32>offset + bytes - 1) / bytes), sender.next);
}

/** Returns how many of the segments were not known to have arrived. */
function markArrived(sender: Sender, start: i64, end: i64): i32 {
  const resent = <i32>addRange(sender.ranges, start, min(end, sender.resentEnd));
  const fresh = resent + <i32>addRange(sender.ranges, max(start, sender.resentEnd), end);
  sender.resent -= resent;
  sender.sacked += fresh;
  return fresh;
}

/** The SACKed segment that has `later` of them from itself on, or -1. */
function sackedFromTop(ranges: Ranges, later: i64): i64 {
  for (let index = ranges.count; index-- > 0; ) {
    const range = nth(ranges.first, index);
    if (range.end - range.start >= later) return range.end - later;
    later -= range.end - range.start;
  }
  return -1;
}

/** No more than a few segments past `lostEnd` are SACKed, so this walk is short. */
function countLost(sender: Sender): void {
  const ranges = sender.ranges;
  let lost = sender.lostEnd - sender.una - sender.sacked;
  for (let index = ranges.count; index-- > 0 && nth(ranges.first, index).end > sender.lostEnd; ) {
    lost += nth(ranges.first, index).end - max(nth(ranges.first, index).start, sender.lostEnd);
  }
  sender.lost = <i32>lost;
}

/** Takes an ACK that moves `una` to `acknowledged`, with any SACK blocks. Returns how many segments it newly tells of. */
export function takeSacks(sender: Sender, tcp: usize, acknowledged: i64): i32 {
  if (!isSet(sender.ranges)) sender.ranges = newRanges();
  let delivered = markArrived(sender, sender.una, acknowledged);
  // The blocks follow two NOPs, the kind and the length.
  for (let at = tcp + TCP_BYTES + 4; at < tcp + tcpHeaderBytes(tcp); at += SACK_BLOCK_BYTES) {
    delivered += markArrived(sender, segmentAt(sender, loadBig32(at)), segmentAt(sender, loadBig32(at + 4)));
  }
  if (acknowledged > sender.una) {
    acknowledged = takeFirst(sender.ranges);
    sender.sacked -= <i32>(acknowledged - sender.una);
    sender.una = acknowledged;
  }
  // With too few segments left for three duplicates, fewer will do (RFC 5827).
  const outstanding = sender.next - sender.una;
  const duplicates = sender.next === sender.end ? min(max(outstanding - 1, 1), DUPLICATES) : DUPLICATES;
  sender.lostEnd = max(max(sender.lostEnd, sender.una), sackedFromTop(sender.ranges, duplicates));
  countLost(sender);
  return delivered;
}

/** Whether segments that left after every retransmission have overtaken those that are still out. */
export function areResentLost(sender: Sender): bool {
  return sender.resent !== 0 && sackedFromTop(sender.ranges, DUPLICATES) >= sender.resentAt;
}

export function forgetResent(sender: Sender): void {
  sender.resentEnd = sender.una;
  sender.resent = 0;
}

export function markAllLost(sender: Sender): void {
  sender.lostEnd = sender.next;
  sender.lost = <i32>(sender.next - sender.una) - sender.sacked;
  forgetResent(sender);
}

/** The first lost segment that has not been sent again, of which there must be one. It then counts as sent. */
export function takeLost(sender: Sender): i64 {
  const segment = firstAbsent(sender.ranges, max(sender.resentEnd, sender.una));
  sender.resentEnd = segment + 1;
  sender.resentAt = sender.next;
  sender.resent++;
  return segment;
}
