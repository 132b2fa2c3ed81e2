/** The ones' complement sum of RFC 1071, added to `initial` and folded to 16 bits. */
export function onesComplementSum(bytes: Uint8Array, initial = 0): number {
  let sum = initial;
  const pairs = bytes.length & ~1;
  for (let index = 0; index < pairs; index += 2) sum += (bytes[index] << 8) | bytes[index + 1];
  if (pairs < bytes.length) sum += bytes[pairs] << 8;
  while (sum > 0xffff) sum = (sum % 0x10000) + Math.floor(sum / 0x10000);
  return sum;
}

/** The checksum to store; 0 when `bytes` already hold a right one. */
export function internetChecksum(bytes: Uint8Array, initial = 0): number {
  return ~onesComplementSum(bytes, initial) & 0xffff;
}
