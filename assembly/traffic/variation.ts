// What differs between a source's packets: a destination drawn from a list, and a flow's source port.
// The fields that vary are zero in the templates, so a checksum only needs the new words added.
import { Choice, choose } from "../core/choice";
import { Packet } from "../core/packet";
import { RANDOM_STEP, Random, scaleBits, scramble } from "../core/random";
import { isSet, nth, Span } from "../core/span";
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

export const FLOW_PORT_BITS: u32 = 14;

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

/** The common case, in which only the IPv4 header's checksum covers the destination. */
function setIpv4Destinations(variation: Variation, packets: Packet, entries: Span<u32>, count: u32): void {
  const destinations = variation.destinations;
  const headerAt = <usize>variation.destinationAt - IPV4_DESTINATION;
  for (let index: u32 = 0; index < count; index++) {
    const header = nth(packets, index).data + headerAt;
    const destination = destinations[entries[index]];
    store<u32>(header, destination, IPV4_DESTINATION);
    addToChecksum(header + IPV4_CHECKSUM, destination);
  }
}

/** For labels and MAC addresses. */
function setWords(variation: Variation, packets: Packet, entries: Span<u32>, count: u32): void {
  const words = variation.destinations;
  const at = variation.destinationAt;
  for (let index: u32 = 0; index < count; index++) store<u32>(nth(packets, index).data + at, words[entries[index]]);
}

function setAnyDestinations(variation: Variation, packets: Packet, entries: Span<u32>, count: u32): void {
  const words = variation.width >> 2;
  for (let index: u32 = 0; index < count; index++) {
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
    if (!variation.destinationIsSummed) setWords(variation, packets, scratch, count);
    else if (variation.transportChecksumAt === 0 && variation.width === 4)
      setIpv4Destinations(variation, packets, scratch, count);
    else setAnyDestinations(variation, packets, scratch, count);
  }
  if (variation.flows === 1) return;
  if (variation.transportChecksumAt === 0 && variation.flows <= 1 << FLOW_PORT_BITS)
    varyPorts(variation, packets, nth(packets, count));
  else varyFlows(variation, packets, count);
}
