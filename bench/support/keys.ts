// Lookup keys, made without the code that is being measured.
import { createCipheriv } from "node:crypto";

export type Version = 4 | 6;
const KEY_BYTES = { 4: 4, 6: 16 };

/** The same bytes on every run. */
function noise(bytes: number, stream: number): Buffer {
  return createCipheriv("aes-128-ctr", Buffer.alloc(16, stream), Buffer.alloc(16)).update(Buffer.alloc(bytes));
}

function octetsOf(address: string): number[] {
  if (!address.includes(":")) return address.split(".").map(Number);
  const [head, tail = []] = address.split("::").map((half) => half.match(/\w+/g) ?? []);
  const groups = [...head, ...Array(8 - head.length - tail.length).fill("0"), ...tail];
  return [...Buffer.from(groups.map((group) => group.padStart(4, "0")).join(""), "hex")];
}

/** Addresses inside prefixes that are chosen evenly: little-endian words for IPv4, and network order for IPv6. */
export function drawKeys(prefixes: readonly string[], version: Version, count: number): Uint8Array {
  const size = KEY_BYTES[version];
  const [networks, lengths] = [new Uint8Array(prefixes.length * size), new Uint8Array(prefixes.length)];
  for (const [index, prefix] of prefixes.entries()) {
    const [address, length] = prefix.split("/");
    networks.set(octetsOf(address), index * size);
    lengths[index] = Number(length);
  }
  const keys = new Uint8Array(noise(count * size, 1));
  const choices = noise(count * 4, 2);
  for (let key = 0; key < count; key++) {
    const chosen = choices.readUInt32LE(key * 4) % prefixes.length;
    for (let byte = 0; byte < size; byte++) {
      const hostBits = 0xff >> Math.min(Math.max(lengths[chosen] - 8 * byte, 0), 8);
      keys[key * size + byte] = networks[chosen * size + byte] | (keys[key * size + byte] & hostBits);
    }
  }
  if (version === 4) Buffer.from(keys.buffer).swap32();
  return keys;
}
