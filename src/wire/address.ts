// Addresses as text and as values. A parser returns undefined for bad text, so that its caller can name the place.

/** An IPv4 address is an unsigned number (10.1.2.3 is 0x0a010203); an IPv6 address is its 16 bytes. */
export type Address = number | Uint8Array;

export interface Prefix {
  address: Address;
  length: number;
}

export function parseIpv4(text: string): number | undefined {
  const match = /^(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})$/.exec(text);
  if (match === null) return undefined;
  const [a, b, c, d] = [+match[1], +match[2], +match[3], +match[4]];
  return (a | b | c | d) > 255 ? undefined : ((a << 24) | (b << 16) | (c << 8) | d) >>> 0;
}

export function formatIpv4(address: number): string {
  return `${address >>> 24}.${(address >>> 16) & 255}.${(address >>> 8) & 255}.${address & 255}`;
}

function parseGroups(text: string, last: boolean): number[] | undefined {
  const groups: number[] = [];
  const parts = text === "" ? [] : text.split(":");
  for (const [index, part] of parts.entries()) {
    if (/^[\da-f]{1,4}$/i.test(part)) {
      groups.push(Number.parseInt(part, 16));
      continue;
    }
    const ipv4 = last && index === parts.length - 1 ? parseIpv4(part) : undefined;
    if (ipv4 === undefined) return undefined;
    groups.push(ipv4 >>> 16, ipv4 & 0xffff);
  }
  return groups;
}

export function parseIpv6(text: string): Uint8Array | undefined {
  const halves = text.split("::");
  const head = parseGroups(halves[0], halves.length === 1);
  const tail = parseGroups(halves[1] ?? "", true);
  if (halves.length > 2 || head === undefined || tail === undefined) return undefined;
  const missing = 8 - head.length - tail.length;
  if (halves.length === 1 ? missing !== 0 : missing < 1) return undefined;
  const bytes = new Uint8Array(16);
  for (let index = 0; index < 8; index++) {
    const group = index < head.length ? head[index] : (tail[index - head.length - missing] ?? 0);
    bytes[2 * index] = group >> 8;
    bytes[2 * index + 1] = group;
  }
  return bytes;
}

/** The form of RFC 5952: lower case, with the first longest run of zero groups left out. */
function formatIpv6(bytes: Uint8Array): string {
  const groups = Array.from({ length: 8 }, (_, index) => ((bytes[2 * index] << 8) | bytes[2 * index + 1]).toString(16));
  let [start, longest] = [0, 0];
  for (let index = 0, run = 0; index < 8; index++) {
    run = groups[index] === "0" ? run + 1 : 0;
    if (run > longest) [start, longest] = [index + 1 - run, run];
  }
  if (longest < 2) return groups.join(":");
  return `${groups.slice(0, start).join(":")}::${groups.slice(start + longest).join(":")}`;
}

export function parseAddress(text: string): Address | undefined {
  return text.includes(":") ? parseIpv6(text) : parseIpv4(text);
}

export function formatAddress(address: Address): string {
  return typeof address === "number" ? formatIpv4(address) : formatIpv6(address);
}

/** A key for maps, which is the same for equal addresses. */
export function addressKey(address: Address): number | string {
  return typeof address === "number" ? address : formatIpv6(address);
}

export function addressBits(address: Address): number {
  return typeof address === "number" ? 32 : 128;
}

/** A bare address is a host route. Host bits are kept: see `networkOf`. */
export function parsePrefix(text: string): Prefix | undefined {
  const slash = text.indexOf("/");
  const address = parseAddress(slash < 0 ? text : text.slice(0, slash));
  if (address === undefined) return undefined;
  if (slash < 0) return { address, length: addressBits(address) };
  const length = text.slice(slash + 1);
  return /^\d{1,3}$/.test(length) && +length <= addressBits(address) ? { address, length: +length } : undefined;
}

export function formatPrefix({ address, length }: Prefix): string {
  return `${formatAddress(address)}/${length}`;
}

export function ipv4Mask(length: number): number {
  return length === 0 ? 0 : (0xffffffff << (32 - length)) >>> 0;
}

/** The prefix with its host bits cleared. */
export function networkOf({ address, length }: Prefix): Prefix {
  if (typeof address === "number") return { address: (address & ipv4Mask(length)) >>> 0, length };
  const kept = (index: number): number => Math.min(8, Math.max(0, length - 8 * index));
  return { address: address.map((byte, index) => byte & (0xff00 >> kept(index))), length };
}

export function sameAddress(a: Address, b: Address): boolean {
  if (typeof a === "number" || typeof b === "number") return a === b;
  return a.every((byte, index) => byte === b[index]);
}

export function prefixContains(prefix: Prefix, address: Address): boolean {
  return sameAddress(networkOf(prefix).address, networkOf({ address, length: prefix.length }).address);
}

/** The address in network byte order. */
export function addressBytes(address: Address): Uint8Array {
  return typeof address === "number" ? Uint8Array.of(address >>> 24, address >>> 16, address >>> 8, address) : address;
}

/** A MAC address is a 48-bit number. */
export function parseMac(text: string): number | undefined {
  return /^[\da-f]{2}([:-][\da-f]{2}){5}$/i.test(text) ? Number.parseInt(text.replace(/[:-]/g, ""), 16) : undefined;
}

export function formatMac(mac: number): string {
  return mac
    .toString(16)
    .padStart(12, "0")
    .replace(/..(?!$)/g, "$&:");
}
