// Parses plain IPv4 four packets at a time. Their descriptors and headers are transposed, so that a lane is a packet
// and a vector is one word of all four, and each check is one operation.
import { early, even, hold, late, odd, sumOf } from "../core/fours";
import { FLAGS_SHIFT, OWN_BLOCK, Packet, PRIORITY_MASK, TYPE_COUNTED } from "../core/packet";
import { addressOf, nth } from "../core/span";
import { HOPS, KEYS, MEMBER_KEYS, NETWORKS, ROW_STEP, rowAt, spareOf, VectorState } from "../core/vector";
import { Worker } from "../core/world";
import {
  ETHERNET_BYTES,
  ETHERNET_TYPE,
  FRAGMENT_OFFSET_WIRE,
  FRAGMENTED_WIRE,
  IPV4_BYTES,
  IPV4_SOURCE,
  PLAIN_IPV4,
  PROTOCOL_TCP,
  PROTOCOL_UDP,
} from "../packet/headers";
import { LINK_LOCAL_WIRE, LOOPBACK_BYTE, MULTICAST_BYTE } from "./martians";
import { PacketType, packetType, TypeTable } from "./router";

/** Its words are: the EtherType, version and TOS; length and ID; fragment, TTL and protocol; the checksum. */
const HEADER: usize = ETHERNET_TYPE;
/** Its words are: the source; the destination; the ports. */
const ADDRESSES: usize = IPV4_SOURCE + ETHERNET_BYTES;
/** Its words are: data; stream; flow and length; port, flags and headroom. */
const DESCRIPTOR: usize = offsetof<Packet>("data");
const LAST_WORD: usize = offsetof<Packet>("port");
/** An IP header and the two ports. */
const SHORTEST: i32 = IPV4_BYTES + 4;
const COUNTED_SHIFT: u32 = FLAGS_SHIFT + ctz<u32>(TYPE_COUNTED);
const BOTH_HALVES: u32 = 0x10001;
const NOT_ALL_DATA: u32 = u32.MAX_VALUE;

/** @inline */
function lowHalves(words: v128): v128 {
  return i32x4.shr_u(i32x4.shl(words, 16), 16);
}

/** @inline */
function addHalves(words: v128): v128 {
  return i32x4.extadd_pairwise_i16x8_u(words);
}

/** @inline */
function swapHalfBytes(words: v128): v128 {
  return v128.or(i16x8.shl(words, 8), i16x8.shr_u(words, 8));
}

/**
 * Stops before the first four of which one is anything else, faulty, about to expire or perhaps a martian, and returns
 * how many packets it took.
 * It marks them as counted, and leaves their ports in `vector.memberKeys`. In `vector.hops` it leaves their protocols,
 * plus 1 << COUNTED_SHIFT for those that were fresh.
 */
function checkFours(vector: VectorState, packets: Packet, count: u32): u32 {
  const spare = spareOf(vector);
  const plainStart = hold(spare, PLAIN_IPV4 << 8);
  const lowHalf = hold(spare, 0xffff);
  const shortest = hold(spare, SHORTEST);
  const ttlAboveOne = hold(spare, 0xfe << 16);
  const linkHeader = hold(spare, ETHERNET_BYTES);
  const offsetBits = hold(spare, FRAGMENT_OFFSET_WIRE);
  const counted = hold(spare, 1 << COUNTED_SHIFT);
  const priorityBits = hold(spare, (<u32>PRIORITY_MASK) << FLAGS_SHIFT);
  const linkLocal = hold(spare, LINK_LOCAL_WIRE * BOTH_HALVES);
  const loopback = hold(spare, (LOOPBACK_BYTE << 8) * BOTH_HALVES);
  const multicast = hold(spare, (MULTICAST_BYTE >> 4) * BOTH_HALVES);
  let longest = i32x4.splat(0);
  let middles = i32x4.splat(0);
  let lasts = i32x4.splat(0);
  let row = rowAt(vector, 0);
  const end = nth(packets, count & ~3);
  for (let four = packets; four !== end; four = nth(four, 4), row += 4 * ROW_STEP) {
    const a = four.data;
    const b = nth(four, 1).data;
    const c = nth(four, 2).data;
    const d = nth(four, 3).data;
    const headerA = v128.load(a, HEADER);
    const headerB = v128.load(b, HEADER);
    const headerC = v128.load(c, HEADER);
    const headerD = v128.load(d, HEADER);
    const start = even(early(headerA, headerB), early(headerC, headerD));
    const lengthAndId = odd(early(headerA, headerB), early(headerC, headerD));
    const middle = even(late(headerA, headerB), late(headerC, headerD));
    const checksum = v128.and(odd(late(headerA, headerB), late(headerC, headerD)), lowHalf);
    let sum = i32x4.add(
      i32x4.add(i32x4.shr_u(start, 16), checksum),
      i32x4.add(addHalves(lengthAndId), addHalves(middle)),
    );

    const addressesAB = early(v128.load(a, ADDRESSES), v128.load(b, ADDRESSES));
    const addressesCD = early(v128.load(c, ADDRESSES), v128.load(d, ADDRESSES));
    const portsAB = late(v128.load(a, ADDRESSES), v128.load(b, ADDRESSES));
    const ports = even(portsAB, late(v128.load(c, ADDRESSES), v128.load(d, ADDRESSES)));
    const destination = odd(addressesAB, addressesCD);
    const source = even(addressesAB, addressesCD);
    sum = i32x4.add(sum, i32x4.add(addHalves(source), addHalves(destination)));

    // `mayBeMartian4`, on the first halves of all eight addresses.
    const starts = v128.or(v128.and(source, lowHalf), i32x4.shl(destination, 16));
    const firstBytes = i16x8.shl(starts, 8);
    const allBitsAlike = i16x8.eq(i16x8.shr_s(firstBytes, 8), i16x8.shr_s(firstBytes, 15));
    const special = v128.or(allBitsAlike, i16x8.eq(i16x8.shr_u(firstBytes, 12), multicast));
    if (v128.any_true(v128.or(special, v128.or(i16x8.eq(firstBytes, loopback), i16x8.eq(starts, linkLocal))))) break;
    if ((load<u8>(a) | load<u8>(b) | load<u8>(c) | load<u8>(d)) & 1) break;

    const rowA = v128.load(addressOf(four), DESCRIPTOR);
    const rowB = v128.load(addressOf(nth(four, 1)), DESCRIPTOR);
    const rowC = v128.load(addressOf(nth(four, 2)), DESCRIPTOR);
    const rowD = v128.load(addressOf(nth(four, 3)), DESCRIPTOR);
    const frameLength = i32x4.shr_u(even(late(rowA, rowB), late(rowC, rowD)), 16);
    const last = odd(late(rowA, rowB), late(rowC, rowD));

    const length = v128.and(swapHalfBytes(lengthAndId), lowHalf);
    const matches = v128.and(i32x4.eq(i32x4.shl(start, 8), plainStart), i32x4.eq(addHalves(sum), lowHalf));
    // Each of these has its sign bit set if the packet is not plain.
    const badLength = v128.or(i32x4.sub(length, shortest), i32x4.sub(i32x4.sub(frameLength, linkHeader), length));
    const expiring = i32x4.eq(v128.and(middle, ttlAboveOne), i32x4.splat(0));
    // PORT_LOCAL is one below PORT_DIRECT, the top bit of the port.
    const local = i32x4.shl(i32x4.sub(last, i32x4.splat(-1)), 16);
    const direct = i32x4.shl(last, 16);
    if (i32x4.bitmask(v128.andnot(matches, v128.or(v128.or(badLength, expiring), v128.or(local, direct)))) !== 15)
      break;
    longest = i32x4.max_s(longest, length);
    middles = v128.or(middles, middle);
    lasts = v128.or(lasts, last);

    const isFirst = i32x4.eq(v128.and(middle, offsetBits), i32x4.splat(0));
    const key = swapHalfBytes(v128.or(i32x4.shl(destination, 16), i32x4.shr_u(destination, 16)));
    const frames = even(early(rowA, rowB), early(rowC, rowD));
    v128.store(row, key, KEYS);
    v128.store(row, i32x4.add(frames, linkHeader), NETWORKS);
    v128.store(row, v128.or(i32x4.shr_u(middle, 24), v128.andnot(counted, last)), HOPS);
    v128.store(row, v128.and(ports, isFirst), MEMBER_KEYS);

    const marks = v128.or(i32x4.shl(i32x4.shr_u(start, 29), FLAGS_SHIFT), counted);
    const updated = v128.or(v128.andnot(last, priorityBits), marks);
    v128.store32_lane(addressOf(four), updated, 0, LAST_WORD);
    v128.store32_lane(addressOf(nth(four, 1)), updated, 1, LAST_WORD);
    v128.store32_lane(addressOf(nth(four, 2)), updated, 2, LAST_WORD);
    v128.store32_lane(addressOf(nth(four, 3)), updated, 3, LAST_WORD);
  }
  longest = i32x4.max_s(longest, v128.shuffle<u32>(longest, longest, 2, 3, 0, 1));
  vector.longest = max(i32x4.extract_lane(longest, 0), i32x4.extract_lane(longest, 1));
  const fragments = v128.and(middles, i32x4.splat(FRAGMENTED_WIRE));
  vector.tuples = !v128.any_true(v128.or(fragments, v128.and(lasts, i32x4.splat((<u32>OWN_BLOCK) << FLAGS_SHIFT))));
  return <u32>(row - rowAt(vector, 0)) / ROW_STEP;
}

/** The bytes of the sieve for one nibble of each byte of the ports. @inline */
function sift(sieve: usize, table: usize, nibbles: v128): v128 {
  return i8x16.swizzle(v128.load(sieve + 16 * table), nibbles);
}

/** If the packets are surely all TCP or UDP data, as is usual, returns how many are fresh. Otherwise NOT_ALL_DATA. */
function countIfData(vector: VectorState, sieve: usize): u32 {
  const end = rowAt(vector, vector.plain);
  const nibble = hold(spareOf(vector), 0x0f0f0f0f);
  const udp = hold(spareOf(vector), PROTOCOL_UDP);
  const tcp = hold(spareOf(vector), PROTOCOL_TCP);
  let suspects = i32x4.splat(0);
  let known = i32x4.splat(-1);
  let fresh = i32x4.splat(0);
  for (let row = rowAt(vector, 0); row !== end; row += 4 * ROW_STEP) {
    const ports = v128.load(row, MEMBER_KEYS);
    const low = v128.and(ports, nibble);
    const high = v128.and(i16x8.shr_u(ports, 4), nibble);
    const asFirst = v128.and(sift(sieve, 0, low), sift(sieve, 1, high));
    const asSecond = v128.and(sift(sieve, 2, low), sift(sieve, 3, high));
    suspects = v128.or(suspects, v128.and(asFirst, i16x8.shr_u(asSecond, 8)));
    const notes = v128.load(row, HOPS);
    const protocols = lowHalves(notes);
    known = v128.and(known, v128.or(i32x4.eq(protocols, udp), i32x4.eq(protocols, tcp)));
    fresh = i32x4.add(fresh, i32x4.shr_u(notes, COUNTED_SHIFT));
  }
  return v128.any_true(suspects) || !i32x4.all_true(known) ? NOT_ALL_DATA : sumOf(fresh);
}

function findTypes(worker: Worker, types: TypeTable, count: u32): u32 {
  const vector = worker.vector;
  let seen: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const notes = vector.hops[index];
    const type = packetType(types, notes & 0xff, vector.memberKeys[index]);
    vector.kinds[index] = <u8>type;
    worker.types[type] += notes >> COUNTED_SHIFT;
    seen |= 1 << type;
  }
  return seen;
}

/** Takes the first `vector.plain` packets, counts their types, and returns the set of their kinds. */
export function parseFours(worker: Worker, types: TypeTable, packets: Packet, count: u32): u32 {
  const vector = worker.vector;
  const plain: u32 = count < 4 ? 0 : checkFours(vector, packets, count);
  vector.plain = plain;
  if (plain === 0) return 0;
  const fresh = countIfData(vector, types.sieve);
  if (fresh === NOT_ALL_DATA) {
    vector.tuples = false;
    return findTypes(worker, types, plain);
  }
  worker.types[PacketType.Data] += fresh;
  for (let index: u32 = 0; index < plain; index += 16)
    v128.store(addressOf(vector.kinds) + index, i8x16.splat(<i8>PacketType.Data));
  return 1 << PacketType.Data;
}
