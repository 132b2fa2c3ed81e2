// The five OSPFv2 packets (RFC 2328, A.3).
import { ByteReader, ByteWriter, MalformedError } from "../bytes.js";
import { internetChecksum, onesComplementSum } from "../checksum.js";
import { viewOf } from "../ethernet.js";
import { LSA_HEADER_BYTES, type LsaHeader, type LsaKey, lsaLengthAt, parseLsaHeader, writeLsaHeader } from "./lsa.js";

export const ALL_SPF_ROUTERS = 0xe0000005;
export const OSPF_HEADER_BYTES = 24;
/** What comes before the list in a description and in an update, and the size of one request. */
export const DESCRIPTION_FIXED_BYTES = 8;
export const UPDATE_FIXED_BYTES = 4;
export const REQUEST_BYTES = 12;

const VERSION = 2;
const FIELD = { version: 0, type: 1, length: 2, routerId: 4, area: 8, checksum: 12, authType: 14, authentication: 16 };
const TYPES = ["hello", "database-description", "link-state-request", "link-state-update", "link-state-ack"] as const;
const CRYPTOGRAPHIC_AUTHENTICATION = 2;

export const DescriptionFlag = { master: 1, more: 2, initial: 4 } as const;

export interface Hello {
  type: "hello";
  mask: number;
  /** Seconds. */
  helloInterval: number;
  deadInterval: number;
  options: number;
  priority: number;
  designatedRouter: number;
  backupRouter: number;
  neighbors: number[];
}

export interface Description {
  type: "database-description";
  mtu: number;
  options: number;
  flags: number;
  sequence: number;
  headers: LsaHeader[];
}

export type OspfBody =
  | Hello
  | Description
  | { type: "link-state-request"; keys: LsaKey[] }
  | { type: "link-state-update"; lsas: Uint8Array[] }
  | { type: "link-state-ack"; headers: LsaHeader[] };

export interface OspfPacket {
  routerId: number;
  area: number;
  authType: number;
  /** Also true where a digest takes the checksum's place. */
  checksumValid: boolean;
  body: OspfBody;
}

function readHello(reader: ByteReader): Hello {
  return {
    type: "hello",
    mask: reader.u32(),
    helloInterval: reader.u16(),
    options: reader.u8(),
    priority: reader.u8(),
    deadInterval: reader.u32(),
    designatedRouter: reader.u32(),
    backupRouter: reader.u32(),
    neighbors: reader.each(() => reader.u32()),
  };
}

function readHeaders(bytes: Uint8Array): LsaHeader[] {
  if (bytes.length % LSA_HEADER_BYTES !== 0) throw new MalformedError("an LSA header is cut short");
  const headers: LsaHeader[] = [];
  for (let at = 0; at < bytes.length; at += LSA_HEADER_BYTES) headers.push(parseLsaHeader(bytes, at));
  return headers;
}

function readLsas(count: number, bytes: Uint8Array): Uint8Array[] {
  const lsas: Uint8Array[] = [];
  for (let at = 0; lsas.length < count; ) {
    const length = at + LSA_HEADER_BYTES <= bytes.length ? lsaLengthAt(bytes, at) : 0;
    if (length < LSA_HEADER_BYTES || at + length > bytes.length) throw new MalformedError("an LSA is cut short");
    lsas.push(bytes.subarray(at, at + length));
    at += length;
  }
  return lsas;
}

function readBody(type: OspfBody["type"], reader: ByteReader): OspfBody {
  switch (type) {
    case "hello":
      return readHello(reader);
    case "database-description": {
      const fixed = { mtu: reader.u16(), options: reader.u8(), flags: reader.u8(), sequence: reader.u32() };
      return { type, ...fixed, headers: readHeaders(reader.bytes()) };
    }
    case "link-state-request":
      return { type, keys: reader.each(() => ({ type: reader.u32(), id: reader.u32(), router: reader.u32() })) };
    case "link-state-update":
      return { type, lsas: readLsas(reader.u32(), reader.bytes()) };
    case "link-state-ack":
      return { type, headers: readHeaders(reader.bytes()) };
  }
}

/** It covers all but the authentication field. */
function checksumOf(packet: Uint8Array): number {
  const header = onesComplementSum(packet.subarray(0, FIELD.authentication));
  return internetChecksum(packet.subarray(OSPF_HEADER_BYTES), header);
}

/** Throws MalformedError. Ignores what follows the stated length, such as a digest. LSAs are views, not copies. */
export function parseOspf(bytes: Uint8Array): OspfPacket {
  if (bytes.length < OSPF_HEADER_BYTES) throw new MalformedError("the OSPF header is cut short");
  if (bytes[FIELD.version] !== VERSION) throw new MalformedError(`OSPF version ${bytes[FIELD.version]} is not 2`);
  const view = viewOf(bytes);
  const type = TYPES[bytes[FIELD.type] - 1];
  const length = view.getUint16(FIELD.length);
  if (type === undefined) throw new MalformedError(`OSPF has no packet type ${bytes[FIELD.type]}`);
  if (length < OSPF_HEADER_BYTES || length > bytes.length) throw new MalformedError("the OSPF packet is cut short");
  const authType = view.getUint16(FIELD.authType);
  return {
    routerId: view.getUint32(FIELD.routerId),
    area: view.getUint32(FIELD.area),
    authType,
    checksumValid: authType === CRYPTOGRAPHIC_AUTHENTICATION || checksumOf(bytes.subarray(0, length)) === 0,
    body: readBody(type, new ByteReader(bytes.subarray(OSPF_HEADER_BYTES, length), `the OSPF ${type}`)),
  };
}

function emitHeaders(headers: readonly LsaHeader[]): Uint8Array {
  const bytes = Buffer.allocUnsafe(headers.length * LSA_HEADER_BYTES);
  for (const [index, header] of headers.entries()) writeLsaHeader(bytes, index * LSA_HEADER_BYTES, header);
  return bytes;
}

function bodyParts(body: OspfBody): Uint8Array[] {
  const writer = new ByteWriter();
  switch (body.type) {
    case "hello":
      writer.u32(body.mask).u16(body.helloInterval).u8(body.options).u8(body.priority).u32(body.deadInterval);
      for (const address of [body.designatedRouter, body.backupRouter, ...body.neighbors]) writer.u32(address);
      return [writer.finish()];
    case "database-description":
      writer.u16(body.mtu).u8(body.options).u8(body.flags).u32(body.sequence);
      return [writer.finish(), emitHeaders(body.headers)];
    case "link-state-request":
      for (const { type, id, router } of body.keys) writer.u32(type).u32(id).u32(router);
      return [writer.finish()];
    case "link-state-update":
      return [writer.u32(body.lsas.length).finish(), ...body.lsas];
    case "link-state-ack":
      return [emitHeaders(body.headers)];
  }
}

/** Without authentication. */
export function emitOspf(routerId: number, area: number, body: OspfBody): Uint8Array {
  // Small Buffers come from a pool, which is much cheaper than an ArrayBuffer for each packet.
  const bytes = Buffer.concat([new Uint8Array(OSPF_HEADER_BYTES), ...bodyParts(body)]);
  const view = viewOf(bytes);
  bytes[FIELD.version] = VERSION;
  bytes[FIELD.type] = TYPES.indexOf(body.type) + 1;
  view.setUint16(FIELD.length, bytes.length);
  view.setUint32(FIELD.routerId, routerId);
  view.setUint32(FIELD.area, area);
  view.setUint16(FIELD.checksum, checksumOf(bytes));
  return bytes;
}
