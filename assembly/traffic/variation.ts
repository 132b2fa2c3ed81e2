// What differs between a source's packets: a destination drawn from a list, and a flow's source port.
// The fields that vary are zero in the templates, so a checksum only needs the new words added.
import { Choice, choose } from "../core/choice";
import { FLOW_PORT_BITS } from "../core/flow";
import { Packet } from "../core/packet";
import { RANDOM_STEP, Random, scaleBits, scramble } from "../core/random";
import { addressOf, isSet, nth, Span } from "../core/span";
import { addToChecksum } from "../packet/checksum";
import { IPV4_CHECKSUM, IPV4_DESTINATION, loadBig16, swap16 } from "../packet/headers";

@unmanaged
export class Variation {
  /** `count` entries of `width` bytes each, as on the wire. */
  destinations: Span<u32>;
  count: u32;
  width: u32;
  /** Set to draw entries at random; otherwise they are taken in turn, from `cursor`. */
  random: Random;
  cursor: u32;
  /** Optional: unequal chances for the entries. */
  odds: Choice;
  /** Places in the frame. A checksum at 0 is one that need not change. */
  destinationAt: u32;
  ipChecksumAt: u32;
  transportChecksumAt: u32;
  sourcePortAt: u32;
  /** Two bytes of the source address, for more flows than there are ports. */
  sourceAt: u32;
  /** Above 1: packets take this many flows in turn. */
  flows: u32;
  nextFlow: u32;
  /** Whether each flow is a stream of its own, as it must be where paths split by flow. */
  streamPerFlow: bool;
  /** False when the list holds labels or MAC addresses, which no checksum covers. */
  destinationIsSummed: bool;
}

const TO_DESTINATION: usize = IPV4_DESTINATION - IPV4_CHECKSUM;

/** @inline */
function addToChecksums(variation: Variation, frame: usize, toIp: u64, toTransport: u64): void {
  if (variation.ipChecksumAt !== 0) addToChecksum(frame + variation.ipChecksumAt, toIp);
  if (variation.transportChecksumAt !== 0) {
    const at = frame + variation.transportChecksumAt;
    addToChecksum(at, toTransport);
    // To UDP, zero means that there is no checksum.
    if (load<u16>(at) === 0) store<u16>(at, 0xffff);
  }
}

/** Lists the entries that the next `count` packets take. */
function pickEntries(variation: Variation, entries: Span<u32>, count: u32): void {
  const size = variation.count;
  if (!isSet(variation.random)) {
    let cursor = variation.cursor;
    for (let index: u32 = 0; index < count; index++) {
      entries[index] = cursor;
      if (++cursor === size) cursor = 0;
    }
    variation.cursor = cursor;
    return;
  }
  const odds = variation.odds;
  let counter = variation.random.state;
  for (let index: u32 = 0; index < count; index++) {
    counter += RANDOM_STEP;
    const bits = <u32>scramble(counter);
    entries[index] = isSet(odds) ? choose(odds, bits) : scaleBits(bits, size);
  }
  variation.random.state = counter;
}

/** The common case, in which only the IPv4 header's checksum covers the destination. Returns how many it did. */
function setIpv4Destinations(variation: Variation, packets: Packet, entries: Span<u32>, count: u32): u32 {
  const destinations = addressOf(variation.destinations);
  const at = <usize>variation.ipChecksumAt;
  let index: u32 = 0;
  for (; index + 4 <= count; index += 4) {
    const picks = changetype<Span<u32>>(addressOf(entries) + 4 * index);
    let words = v128.load32_zero(destinations + 4 * picks[0]);
    words = v128.load32_lane(destinations + 4 * picks[1], words, 1);
    words = v128.load32_lane(destinations + 4 * picks[2], words, 2);
    words = v128.load32_lane(destinations + 4 * picks[3], words, 3);
    const four = nth(packets, index);
    const a = four.data + at;
    const b = nth(four, 1).data + at;
    const c = nth(four, 2).data + at;
    const d = nth(four, 3).data + at;
    const old = v128.load16_lane(
      d,
      v128.load16_lane(c, v128.load16_lane(b, v128.load16_lane(a, i32x4.splat(-1), 0), 2), 4),
      6,
    );
    const sums = i32x4.add(i32x4.extadd_pairwise_i16x8_u(words), v128.not(old));
    const checksums = v128.not(i32x4.extadd_pairwise_i16x8_u(i32x4.extadd_pairwise_i16x8_u(sums)));
    v128.store16_lane(a, checksums, 0);
    v128.store16_lane(b, checksums, 2);
    v128.store16_lane(c, checksums, 4);
    v128.store16_lane(d, checksums, 6);
    v128.store32_lane(a + TO_DESTINATION, words, 0);
    v128.store32_lane(b + TO_DESTINATION, words, 1);
    v128.store32_lane(c + TO_DESTINATION, words, 2);
    v128.store32_lane(d + TO_DESTINATION, words, 3);
  }
  return index;
}

/** For labels and MAC addresses. */
function setWords(variation: Variation, packets: Packet, entries: Span<u32>, count: u32): void {
  const words = variation.destinations;
  const at = variation.destinationAt;
  for (let index: u32 = 0; index < count; index++) store<u32>(nth(packets, index).data + at, words[entries[index]]);
}

function setAnyDestinations(variation: Variation, packets: Packet, entries: Span<u32>, index: u32, count: u32): void {
  const words = variation.width >> 2;
  for (; index < count; index++) {
    const frame = nth(packets, index).data;
    let sum: u64 = 0;
    for (let word: u32 = 0; word < words; word++) {
      const value = variation.destinations[entries[index] * words + word];
      store<u32>(frame + variation.destinationAt + 4 * word, value);
      sum += value;
    }
    addToChecksums(variation, frame, sum, sum);
  }
}

/** Adds to a big-endian 16-bit field, and returns what that adds to a checksum. @inline */
function addToField(at: usize, amount: u32): u32 {
  const old: u32 = load<u16>(at);
  const value = swap16((swap16(old) + amount) & 0xffff);
  store<u16>(at, value);
  return value + (old ^ 0xffff);
}

function varyFlows(variation: Variation, packets: Packet, count: u32): void {
  let flow = variation.nextFlow;
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(packets, index);
    const byPort = addToField(packet.data + variation.sourcePortAt, flow & ((1 << FLOW_PORT_BITS) - 1));
    const byAddress = addToField(packet.data + variation.sourceAt, flow >> FLOW_PORT_BITS);
    addToChecksums(variation, packet.data, byAddress, byAddress + byPort);
    if (variation.streamPerFlow) packet.stream += flow;
    flow = select<u32>(0, flow + 1, flow + 1 === variation.flows);
  }
  variation.nextFlow = flow;
}

/** The common case, in which the flows differ only in a port that no checksum covers. */
function varyPorts(variation: Variation, packet: Packet, end: Packet): void {
  const at = variation.sourcePortAt;
  const flows = variation.flows;
  const first = loadBig16(packet.data + at);
  const streamMask = variation.streamPerFlow ? u32.MAX_VALUE : 0;
  let flow = variation.nextFlow;
  for (; packet !== end; packet = nth(packet, 1)) {
    const port = first + flow;
    store<u8>(packet.data + at, port >> 8);
    store<u8>(packet.data + at, port, 1);
    packet.stream += flow & streamMask;
    flow = select<u32>(0, flow + 1, flow + 1 === flows);
  }
  variation.nextFlow = flow;
}

/** `scratch` has room for a vector. */
export function varyHeaders(variation: Variation, packets: Packet, count: u32, scratch: Span<u32>): void {
  if (variation.count > 0) {
    pickEntries(variation, scratch, count);
    if (variation.destinationIsSummed) {
      const simple = variation.transportChecksumAt === 0 && variation.width === 4;
      const done: u32 = simple ? setIpv4Destinations(variation, packets, scratch, count) : 0;
      if (done < count) setAnyDestinations(variation, packets, scratch, done, count);
    } else {
      setWords(variation, packets, scratch, count);
    }
  }
  if (variation.flows === 1) return;
  if (variation.transportChecksumAt === 0 && variation.flows <= 1 << FLOW_PORT_BITS)
    varyPorts(variation, packets, nth(packets, count));
  else varyFlows(variation, packets, count);
}
