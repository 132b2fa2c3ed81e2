// A signed packet that comes back by a live port goes on as a packet of its own flow.
import { copyLongHeader, HEADROOM, LONG_HEADER_BYTES, storeFrame } from "../core/buffers";
import { channelReserve } from "../core/channel";
import { countDrop, Drop } from "../core/drops";
import { FRAME_BYTES_AT, FrameRecord } from "../core/frame";
import { LONG_HEADER, PACKET_BYTES, Packet, PORT_DIRECT } from "../core/packet";
import { addressOf, isSet, nth, Span, unset } from "../core/span";
import { Time } from "../core/time";
import { countersOf, World } from "../core/world";
import {
  ETHERNET_BYTES,
  IPV4_PROTOCOL,
  IPV4_WIRE,
  IPV6_BYTES,
  IPV6_NEXT,
  IPV6_WIRE,
  isVlanTag,
  TAG_BYTES,
} from "../packet/headers";
import { priorityIn, readPriority } from "../packet/priority";
import { etherTypeBefore } from "../packet/transport";
import { crossingOf, Entry, entryOf, Fate, Ledger, Outside, RETURNED } from "./ledger";
import { isIntact, keyAt, SIGNATURE_BYTES, sequenceAt, signatureIn, wipe } from "./signature";

/** How much padding or trailer may follow a signature. */
const LONGEST_TRAILER: u32 = 48;
const SHORTEST_SIGNED: u32 = ETHERNET_BYTES + SIGNATURE_BYTES;
/** More than a ledger holds, and far less than it takes for sequence numbers to wrap. */
const MOST_OVERTAKEN: u32 = 1 << 22;
const ICMP: u8 = 1;
const ICMPV6: u8 = 58;
/** A bit for each type of ICMP message that quotes a packet. In ICMPv6, they are those below the first informational. */
const ICMP_ERRORS: u32 = (1 << 3) | (1 << 4) | (1 << 5) | (1 << 11) | (1 << 12);
const FIRST_INFORMATIONAL: u8 = 128;

/** Whether the ledger still has the entry of a packet that has left. @inline */
function hasLeft(ledger: Ledger, sequence: u32): bool {
  return ledger.next - sequence - 1 < ledger.capacity && <i32>(ledger.departed - sequence) > 0;
}

/** The entry that the bytes at this place name, if they are a signature of this run. @inline */
function entryNamedAt(outside: Outside, at: usize): Entry {
  const index = keyAt(at) - outside.firstKey;
  if (index >= outside.ledgerCount || !isIntact(at)) return unset<Entry>();
  const ledger = outside.ledgers[index];
  const sequence = sequenceAt(at);
  return hasLeft(ledger, sequence) ? entryOf(ledger, sequence) : unset<Entry>();
}

function isIcmpError(frame: usize, end: usize): bool {
  let ip = frame + ETHERNET_BYTES;
  while (ip < end && isVlanTag(etherTypeBefore(ip))) ip += TAG_BYTES;
  if (ip + IPV6_BYTES >= end) return false;
  if (etherTypeBefore(ip) === IPV6_WIRE) {
    return load<u8>(ip, IPV6_NEXT) === ICMPV6 && load<u8>(ip, IPV6_BYTES) < FIRST_INFORMATIONAL;
  }
  if (etherTypeBefore(ip) !== IPV4_WIRE || load<u8>(ip, IPV4_PROTOCOL) !== ICMP) return false;
  const type: u32 = load<u8>(ip + 4 * <usize>(load<u8>(ip) & 15));
  return type < 32 && ((ICMP_ERRORS >> type) & 1) !== 0;
}

/** @inline */
function areZeros(from: usize, end: usize): bool {
  let bits: u64 = 0;
  for (; from + 8 <= end; from += 8) bits |= load<u64>(from);
  for (; from < end; from++) bits |= load<u8>(from);
  return bits === 0;
}

/** Finds the signature of a frame whose length has changed, and cuts off any padding after it. 0 if it has none. */
function searchSignature(outside: Outside, record: FrameRecord): usize {
  const frame = addressOf(record) + FRAME_BYTES_AT;
  const end = frame + record.stored;
  const last = signatureIn(frame, record.stored);
  for (let at = last; at + LONGEST_TRAILER >= last && at >= frame + ETHERNET_BYTES; at -= 2) {
    const entry = entryNamedAt(outside, at);
    if (!isSet(entry)) continue;
    if (isIcmpError(frame, end)) return 0;
    const sent = at + SIGNATURE_BYTES + (entry.length & 1);
    if (sent < end && areZeros(sent, end)) record.length = record.stored = <u32>(sent - frame);
    return at;
  }
  return 0;
}

/** Whether a packet has come back after a later one of its stream. @inline */
function isOvertaken(latest: Span<u32>, place: u32, sequence: u32): bool {
  if (latest[place] - sequence - 1 < MOST_OVERTAKEN && latest[place] !== 0) return true;
  latest[place] = sequence + 1;
  return false;
}

/** Its birth is set so that its latency is its time in the network and outside, however late the engine is. @inline */
function describe(packet: Packet, entry: Entry, time: Time, transit: Time): void {
  packet.time = time;
  packet.born = time - (entry.time - entry.born) - transit;
  packet.stream = entry.stream;
  packet.flow = entry.flow;
  packet.port = PORT_DIRECT;
}

/** @inline */
function passOn(world: World, ledger: Ledger, record: FrameRecord, entry: Entry, key: u32): void {
  const worker = world.workers[0];
  const channel = ledger.returns;
  const frame = addressOf(record) + FRAME_BYTES_AT;
  const packet = worker.merged;
  // A payload that is still zeros needs no buffer.
  const short = record.stored > LONG_HEADER_BYTES && areZeros(frame + LONG_HEADER_BYTES, frame + record.stored);
  packet.length = <u16>(short ? LONG_HEADER_BYTES : record.stored);
  if (record.length > 0xffff || !storeFrame(worker, packet, frame, packet.length)) {
    countDrop(worker, channel.owner, entry.flow, record.length > 0xffff ? Drop.TooBig : Drop.QueueFull);
    return;
  }
  let time = max(min(record.time, ledger.outside.horizon), world.now);
  if (channel.head !== channel.tail) time = max(time, nth(channel.tail, -1).time);
  const tail = channel.tail === channel.limit ? channelReserve(worker, channel, 1, time) : channel.tail;
  channel.tail = nth(tail, 1);
  ledger.lastKey = key;
  describe(tail, entry, time, max(record.time - entry.left, 0));
  tail.data = packet.data;
  tail.length = <u16>record.length;
  tail.flags = packet.flags;
  tail.headroom = packet.headroom;
  readPriority(tail);
}

/** Takes a frame that came in by the port of `ledger`. False if it is not a packet that is awaited there. @inline */
export function takeBack(world: World, ledger: Ledger, record: FrameRecord): bool {
  if (record.stored < SHORTEST_SIGNED) return false;
  const outside = ledger.outside;
  let at = signatureIn(addressOf(record) + FRAME_BYTES_AT, record.stored);
  let entry = entryNamedAt(outside, at);
  if (!isSet(entry) || entry.length !== record.length) {
    at = searchSignature(outside, record);
    if (at === 0) return false;
    entry = entryNamedAt(outside, at);
  }
  const crossing = crossingOf(outside, entry.flow);
  // A device that floods, or forwards wrongly, brings the packet to a host that it is not for.
  if (isSet(ledger.host) && isSet(crossing.destination) && ledger.host !== crossing.destination) return false;
  if (entry.left < 0) {
    crossing.duplicates += <u64>(entry.left === RETURNED);
    return entry.left === RETURNED;
  }
  if (crossing.fate === Fate.MayReturn) crossing.fate = Fate.Returns;
  outside.longestTransit = max(outside.longestTransit, record.time - entry.left);
  const key = keyAt(at);
  const place = entry.stream * outside.ledgerCount + (key - outside.firstKey);
  countersOf(world.workers[0], entry.flow).reordered += <u64>isOvertaken(crossing.latest, place, sequenceAt(at));
  nth(world.flows, entry.flow).retimed = true;
  wipe(at);
  passOn(world, ledger, record, entry, key);
  entry.left = RETURNED;
  return true;
}

/**
 * As `takeBack`, for the records from `first` up to `end` that are short, have their lengths still, and are of the flow
 * and the ledger of the last that it passed on. Returns the first that is not. It holds no call.
 */
export function takeBackAlike(world: World, ledger: Ledger, first: usize, end: usize): usize {
  const outside = ledger.outside;
  const channel = ledger.returns;
  if (channel.head === channel.tail) return first;
  const pool = world.workers[0].buffers;
  const key = ledger.lastKey;
  const index = key - outside.firstKey;
  const source = outside.ledgers[index];
  const flow = nth(channel.tail, -1).flow;
  const crossing = crossingOf(outside, flow);
  const latest = changetype<Span<u32>>(addressOf(crossing.latest) + 4 * index);
  const ledgers = outside.ledgerCount;
  const horizon = outside.horizon;
  const stack = pool.stack;
  const entries = source.entries;
  const mask = source.capacity - 1;
  // Open entries lie from the oldest up to the first that has not left.
  const oldest = source.oldest;
  const open = source.departed - oldest;
  let longest = outside.longestTransit;
  let tail = channel.tail;
  let time = nth(tail, -1).time;
  let buffers = pool.count;
  const full = nth(tail, min(buffers, <u32>(addressOf(channel.limit) - addressOf(tail)) / PACKET_BYTES));
  let at = first;
  for (; at < end && tail !== full; at += changetype<FrameRecord>(at).bytes) {
    const record = changetype<FrameRecord>(at);
    const length = record.stored;
    if (record.kind === 0 || length - SHORTEST_SIGNED > LONG_HEADER_BYTES - SHORTEST_SIGNED) break;
    const frame = at + FRAME_BYTES_AT;
    const signature = signatureIn(frame, length);
    const sequence = sequenceAt(signature);
    const entry = nth(entries, sequence & mask);
    if (keyAt(signature) !== key || !isIntact(signature) || sequence - oldest >= open) break;
    if (entry.left < 0 || entry.flow !== flow || entry.length !== length) break;
    const transit = max(record.time - entry.left, 0);
    longest = max(longest, transit);
    if (isOvertaken(latest, entry.stream * ledgers, sequence)) countersOf(world.workers[0], flow).reordered++;
    const data = stack[--buffers] + HEADROOM;
    copyLongHeader(data, frame, length);
    wipe(data + (signature - frame));
    time = max(time, min(record.time, horizon));
    describe(tail, entry, time, transit);
    tail.data = data;
    tail.length = <u16>length;
    tail.flags = LONG_HEADER | <u8>priorityIn(frame);
    tail.headroom = <u8>HEADROOM;
    tail = nth(tail, 1);
    entry.left = RETURNED;
  }
  outside.longestTransit = longest;
  pool.count = buffers;
  channel.tail = tail;
  return at;
}
