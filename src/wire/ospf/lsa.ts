// The header and checksum that every LSA has (RFC 2328, A.4.1 and 12.1.7). LSAs travel and are stored as bytes.

export const LSA_HEADER_BYTES = 20;
const FIELD = { age: 0, options: 2, type: 3, id: 4, router: 8, sequence: 12, checksum: 16, length: 18 };

export const LsaType = {
  router: 1,
  network: 2,
  summary: 3,
  borderSummary: 4,
  external: 5,
  linkOpaque: 9,
  areaOpaque: 10,
  asOpaque: 11,
} as const;

export const Options = { external: 0x02, opaque: 0x40 } as const;

/** What names an LSA, whatever its instance. */
export interface LsaKey {
  type: number;
  id: number;
  /** The advertising router. */
  router: number;
}

export interface LsaHeader extends LsaKey {
  /** Seconds. */
  age: number;
  options: number;
  /** Signed. */
  sequence: number;
  checksum: number;
  length: number;
}

// Flooding reads millions of headers, and a DataView for each would cost more than the reading.
const get16 = (bytes: Uint8Array, at: number): number => (bytes[at] << 8) | bytes[at + 1];
const getSigned32 = (bytes: Uint8Array, at: number): number => (get16(bytes, at) << 16) | get16(bytes, at + 2);

function set16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >> 8;
  bytes[at + 1] = value;
}

function set32(bytes: Uint8Array, at: number, value: number): void {
  set16(bytes, at, value >>> 16);
  set16(bytes, at + 2, value);
}

/** The caller has checked that a whole header is there. */
export function parseLsaHeader(bytes: Uint8Array, at = 0): LsaHeader {
  return {
    type: lsaTypeAt(bytes, at),
    id: getSigned32(bytes, at + FIELD.id) >>> 0,
    router: getSigned32(bytes, at + FIELD.router) >>> 0,
    age: get16(bytes, at + FIELD.age),
    options: bytes[at + FIELD.options],
    sequence: getSigned32(bytes, at + FIELD.sequence),
    checksum: get16(bytes, at + FIELD.checksum),
    length: lsaLengthAt(bytes, at),
  };
}

export const lsaTypeAt = (bytes: Uint8Array, at: number): number => bytes[at + FIELD.type];
export const lsaLengthAt = (bytes: Uint8Array, at: number): number => get16(bytes, at + FIELD.length);
export const lsaBody = (lsa: Uint8Array): Uint8Array => lsa.subarray(LSA_HEADER_BYTES);

export function lsaHasKey(bytes: Uint8Array, at: number, key: LsaKey): boolean {
  return (
    getSigned32(bytes, at + FIELD.id) === (key.id | 0) &&
    getSigned32(bytes, at + FIELD.router) === (key.router | 0) &&
    lsaTypeAt(bytes, at) === key.type
  );
}

/** The checksum does not cover the age. */
export function setLsaAge(lsa: Uint8Array, age: number): void {
  set16(lsa, FIELD.age, age);
}

export function writeLsaHeader(bytes: Uint8Array, at: number, header: LsaHeader): void {
  set16(bytes, at + FIELD.age, header.age);
  bytes[at + FIELD.options] = header.options;
  bytes[at + FIELD.type] = header.type;
  set32(bytes, at + FIELD.id, header.id);
  set32(bytes, at + FIELD.router, header.router);
  set32(bytes, at + FIELD.sequence, header.sequence);
  set16(bytes, at + FIELD.checksum, header.checksum);
  set16(bytes, at + FIELD.length, header.length);
}

/** Fletcher's two sums, modulo 255, over all but the age. */
function fletcherSums(lsa: Uint8Array): [number, number] {
  let sum = 0;
  let weighted = 0;
  for (let at = FIELD.options; at < lsa.length; at++) {
    sum += lsa[at];
    weighted += sum;
  }
  return [sum % 255, weighted % 255];
}

export function hasValidChecksum(lsa: Uint8Array): boolean {
  const [sum, weighted] = fletcherSums(lsa);
  return sum === 0 && weighted === 0 && get16(lsa, FIELD.checksum) !== 0;
}

export function emitLsa(header: Omit<LsaHeader, "checksum" | "length">, body: Uint8Array): Uint8Array {
  const lsa = new Uint8Array(LSA_HEADER_BYTES + body.length);
  writeLsaHeader(lsa, 0, { ...header, checksum: 0, length: lsa.length });
  lsa.set(body, LSA_HEADER_BYTES);
  const [sum, weighted] = fletcherSums(lsa);
  const fromOneTo255 = (value: number): number => ((value % 255) + 255) % 255 || 255;
  const first = fromOneTo255((lsa.length - FIELD.checksum - 1) * sum - weighted);
  set16(lsa, FIELD.checksum, (first << 8) | fromOneTo255(-sum - first));
  return lsa;
}
