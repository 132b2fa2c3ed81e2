// Parses plain IPv4 four packets at a time. Their descriptors and headers are transposed, so that a lane is a packet
// and a vector is one word of all four, and each check is one operation.
import { Packet, PORT_LOCAL, PRIORITY_MASK } from "../core/packet";
import { addressOf, nth } from "../core/span";
import { VectorState } from "../core/world";
import {
  ETHERNET_BYTES,
  ETHERNET_TYPE,
  FRAGMENT_OFFSET_WIRE,
  IPV4_BYTES,
  IPV4_SOURCE,
  PLAIN_IPV4,
} from "../packet/headers";
import { PacketType, packetType, TypeTable } from "./router";

/** Its words are: the EtherType, version and TOS; length and ID; fragment, TTL and protocol; the checksum. */
const HEADER: usize = ETHERNET_TYPE;
/** Its words are: the source; the destination; the ports. */
const ADDRESSES: usize = IPV4_SOURCE + ETHERNET_BYTES;
/** Its words are: data; stream; flow and length; port, flags and headroom. */
const DESCRIPTOR: usize = offsetof<Packet>("data");
const LAST_WORD: usize = offsetof<Packet>("port");
const FLAGS_SHIFT: u32 = 16;
/** An IP header and the two ports. */
const SHORTEST: i32 = IPV4_BYTES + 4;

/** Words 0 and 1 of two rows, interleaved. @inline */
function early(a: v128, b: v128): v128 {
  return v128.shuffle<u32>(a, b, 0, 4, 1, 5);
}

/** Words 2 and 3 of two rows, interleaved. @inline */
function late(a: v128, b: v128): v128 {
  return v128.shuffle<u32>(a, b, 2, 6, 3, 7);
}

/** The even word of four interleaved rows. @inline */
function even(ab: v128, cd: v128): v128 {
  return v128.shuffle<u64>(ab, cd, 0, 2);
}

/** @inline */
function odd(ab: v128, cd: v128): v128 {
  return v128.shuffle<u64>(ab, cd, 1, 3);
}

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
 * Stops before the first four of which one is anything else, faulty or about to expire, and returns how many packets it took.
 * It leaves their protocols in `vector.hops` and their ports in `vector.memberKeys`.
 */
function checkFours(vector: VectorState, packets: Packet, count: u32): u32 {
  let longest = i32x4.splat(0);
  let index: u32 = 0;
  for (; index + 4 <= count; index += 4) {
    const four = nth(packets, index);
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
    const checksum = lowHalves(odd(late(headerA, headerB), late(headerC, headerD)));
    let sum = i32x4.add(
      i32x4.add(i32x4.shr_u(start, 16), checksum),
      i32x4.add(addHalves(lengthAndId), addHalves(middle)),
    );

    const addressesAB = early(v128.load(a, ADDRESSES), v128.load(b, ADDRESSES));
    const addressesCD = early(v128.load(c, ADDRESSES), v128.load(d, ADDRESSES));
    const portsAB = late(v128.load(a, ADDRESSES), v128.load(b, ADDRESSES));
    const ports = even(portsAB, late(v128.load(c, ADDRESSES), v128.load(d, ADDRESSES)));
    const destination = odd(addressesAB, addressesCD);
    sum = i32x4.add(sum, i32x4.add(addHalves(even(addressesAB, addressesCD)), addHalves(destination)));

    const rowA = v128.load(addressOf(four), DESCRIPTOR);
    const rowB = v128.load(addressOf(nth(four, 1)), DESCRIPTOR);
    const rowC = v128.load(addressOf(nth(four, 2)), DESCRIPTOR);
    const rowD = v128.load(addressOf(nth(four, 3)), DESCRIPTOR);
    const frameLength = i32x4.shr_u(even(late(rowA, rowB), late(rowC, rowD)), 16);
    const last = odd(late(rowA, rowB), late(rowC, rowD));

    const length = lowHalves(swapHalfBytes(lengthAndId));
    let good = i32x4.eq(i32x4.shl(start, 8), i32x4.splat(PLAIN_IPV4 << 8));
    good = v128.and(good, i32x4.eq(addHalves(sum), i32x4.splat(0xffff)));
    good = v128.and(good, i32x4.gt_s(length, i32x4.splat(SHORTEST - 1)));
    good = v128.and(good, i32x4.gt_s(i32x4.sub(frameLength, length), i32x4.splat(ETHERNET_BYTES - 1)));
    good = v128.and(good, i32x4.gt_s(i32x4.splat(PORT_LOCAL), lowHalves(last)));
    good = v128.and(good, i32x4.gt_s(i32x4.shr_u(i32x4.shl(middle, 8), 24), i32x4.splat(1)));
    if (i32x4.bitmask(good) !== 15) break;
    longest = i32x4.max_s(longest, length);

    const isFirst = i32x4.eq(v128.and(middle, i32x4.splat(FRAGMENT_OFFSET_WIRE)), i32x4.splat(0));
    const key = swapHalfBytes(v128.or(i32x4.shl(destination, 16), i32x4.shr_u(destination, 16)));
    const frames = even(early(rowA, rowB), early(rowC, rowD));
    v128.store(addressOf(vector.keys) + 4 * index, key);
    v128.store(addressOf(vector.networks) + 4 * index, i32x4.add(frames, i32x4.splat(ETHERNET_BYTES)));
    v128.store(addressOf(vector.hops) + 4 * index, i32x4.shr_u(middle, 24));
    v128.store(addressOf(vector.memberKeys) + 4 * index, v128.and(ports, isFirst));

    const priority = i32x4.shl(i32x4.shr_u(start, 29), FLAGS_SHIFT);
    const updated = v128.or(v128.andnot(last, i32x4.splat((<u32>PRIORITY_MASK) << FLAGS_SHIFT)), priority);
    v128.store32_lane(addressOf(four), updated, 0, LAST_WORD);
    v128.store32_lane(addressOf(nth(four, 1)), updated, 1, LAST_WORD);
    v128.store32_lane(addressOf(nth(four, 2)), updated, 2, LAST_WORD);
    v128.store32_lane(addressOf(nth(four, 3)), updated, 3, LAST_WORD);
  }
  longest = i32x4.max_s(longest, v128.shuffle<u32>(longest, longest, 2, 3, 0, 1));
  vector.longest = max(i32x4.extract_lane(longest, 0), i32x4.extract_lane(longest, 1));
  return index;
}

/** Whether no protocol and no port says anything but data. That is usual, and quicker to see than each packet's type. */
function isAllData(vector: VectorState, types: TypeTable, count: u32): bool {
  const protocols = vector.hops;
  const byProtocol = types.protocols;
  const byPort = types.ports;
  let entries: u32 = 0;
  let ports: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const both = addressOf(vector.memberKeys) + 4 * index;
    entries |= byProtocol[protocols[index]];
    ports |= <u32>byPort[load<u16>(both)] | <u32>byPort[load<u16>(both, 2)];
  }
  return ((entries & 0xff) | (ports & (entries >> 8))) === 0;
}

function findTypes(vector: VectorState, types: TypeTable, count: u32): u32 {
  const protocols = vector.hops;
  const ports = vector.memberKeys;
  const kinds = vector.kinds;
  let seen: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const type = packetType(types, protocols[index], ports[index]);
    kinds[index] = <u8>type;
    seen |= 1 << type;
  }
  return seen;
}

/** Takes the first `vector.plain` packets, and returns the set of their kinds. */
export function parseFours(vector: VectorState, types: TypeTable, packets: Packet, count: u32): u32 {
  const plain = checkFours(vector, packets, count);
  vector.plain = plain;
  if (plain === 0) return 0;
  if (!isAllData(vector, types, plain)) return findTypes(vector, types, plain);
  for (let index: u32 = 0; index < plain; index += 16)
    v128.store(addressOf(vector.kinds) + index, i8x16.splat(<i8>PacketType.Data));
  return 1 << PacketType.Data;
}
