// Ones' complement sums are the same in either byte order, so these work on words as they load.
import { IPV4_BYTES, IPV4_CHECKSUM, IPV4_TTL } from "./headers";

/** Folds a sum of 32-bit words to 16 bits. @inline */
export function fold(sum: u64): u32 {
  const word = <u32>((sum + rotl<u64>(sum, 32)) >> 32);
  return (word + rotl<u32>(word, 16)) >> 16;
}

/** The sum of an IPv4 header's first 20 bytes. @inline */
export function sumIpv4(header: usize): u64 {
  return (
    <u64>load<u32>(header) +
    <u64>load<u32>(header, 4) +
    <u64>load<u32>(header, 8) +
    <u64>load<u32>(header, 12) +
    <u64>load<u32>(header, 16)
  );
}

/** The same with its options. */
export function sumWithOptions(header: usize, headerBytes: u32): u64 {
  let sum = sumIpv4(header);
  for (let at = IPV4_BYTES; at < headerBytes; at += 4) sum += load<u32>(header + at);
  return sum;
}

export function setIpv4Checksum(header: usize, headerBytes: u32): void {
  store<u16>(header, 0, IPV4_CHECKSUM);
  store<u16>(header, ~fold(sumWithOptions(header, headerBytes)), IPV4_CHECKSUM);
}

/** Updates the checksum at `at` for words that were zero and now sum to `added`. @inline */
export function addToChecksum(at: usize, added: u64): void {
  store<u16>(at, ~fold(added + <u64>(load<u16>(at) ^ 0xffff)));
}

/** For a TTL above zero. It gives the same checksum as computing it afresh. @inline */
export function decrementTtl(header: usize): void {
  // One word has the TTL in its low byte and the checksum in its high half: take 1 from one, and add 1 to the other.
  const word = load<u32>(header, IPV4_TTL);
  store<u32>(header, word + select<u32>(0x1ffff, 0xffff, word >= 0xfffe0000), IPV4_TTL);
}

export function setTtl(header: usize, ttl: u32): void {
  addToChecksum(header + IPV4_CHECKSUM, <u64>(0xffff - <u32>load<u8>(header, IPV4_TTL)) + ttl);
  store<u8>(header, ttl, IPV4_TTL);
}
