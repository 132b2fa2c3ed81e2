// The bodies of router, network, summary and AS-external LSAs (RFC 2328, A.4.2 to A.4.5).
import { ByteReader, ByteWriter } from "../bytes.js";

export const LinkType = { pointToPoint: 1, transit: 2, stub: 3, virtual: 4 } as const;
export const RouterFlag = { areaBorder: 1, asBorder: 2 } as const;
export const UNREACHABLE_METRIC = 0xff_ffff;

/** The peer model's two bits in a link's type. */
const IPCC_BIT = 0x80;
const T_DOMAIN_BIT = 0x40;
const TOS_METRIC_BYTES = 4;

export interface RouterLink {
  type: number;
  /** The neighbor's router ID, the designated router's address, or a stub's network. */
  id: number;
  /** The interface's address, or a stub's mask. */
  data: number;
  metric: number;
  /** The link is a control channel. */
  ipcc: boolean;
  /** The originator is a T node. */
  fromT: boolean;
}

export interface RouterLsa {
  flags: number;
  links: RouterLink[];
}

function readLink(reader: ByteReader): RouterLink {
  const id = reader.u32();
  const data = reader.u32();
  const bits = reader.u8();
  const tosMetrics = reader.u8();
  const metric = reader.u16();
  if (tosMetrics > 0) reader.bytes(tosMetrics * TOS_METRIC_BYTES);
  const type = bits & ~(IPCC_BIT | T_DOMAIN_BIT);
  return { type, id, data, metric, ipcc: (bits & IPCC_BIT) !== 0, fromT: (bits & T_DOMAIN_BIT) !== 0 };
}

export function parseRouterLsa(body: Uint8Array): RouterLsa {
  const reader = new ByteReader(body, "the router LSA");
  const flags = reader.u16() >> 8;
  const links: RouterLink[] = [];
  for (let left = reader.u16(); left > 0; left--) links.push(readLink(reader));
  return { flags, links };
}

export function emitRouterLsa({ flags, links }: RouterLsa): Uint8Array {
  const writer = new ByteWriter().u8(flags).u8(0).u16(links.length);
  for (const { type, id, data, metric, ipcc, fromT } of links) {
    const bits = type | (ipcc ? IPCC_BIT : 0) | (fromT ? T_DOMAIN_BIT : 0);
    writer.u32(id).u32(data).u8(bits).u8(0).u16(metric);
  }
  return writer.finish();
}

export function parseNetworkLsa(body: Uint8Array): { mask: number; routers: number[] } {
  const reader = new ByteReader(body, "the network LSA");
  return { mask: reader.u32(), routers: reader.each(() => reader.u32()) };
}

export function emitNetworkLsa(mask: number, routers: readonly number[]): Uint8Array {
  const writer = new ByteWriter().u32(mask);
  for (const router of routers) writer.u32(router);
  return writer.finish();
}

export function parseSummaryLsa(body: Uint8Array): { mask: number; metric: number } {
  const reader = new ByteReader(body, "the summary LSA");
  return { mask: reader.u32(), metric: reader.u32() & UNREACHABLE_METRIC };
}

export interface ExternalLsa {
  mask: number;
  /** A type 2 metric counts for more than any path inside the AS. */
  metricType: 1 | 2;
  metric: number;
  forwardingAddress: number;
  tag: number;
}

export function parseExternalLsa(body: Uint8Array): ExternalLsa {
  const reader = new ByteReader(body, "the AS-external LSA");
  const mask = reader.u32();
  const word = reader.u32();
  const metricType = word >>> 31 ? 2 : 1;
  return { mask, metricType, metric: word & UNREACHABLE_METRIC, forwardingAddress: reader.u32(), tag: reader.u32() };
}

export function emitExternalLsa({ mask, metricType, metric, forwardingAddress, tag }: ExternalLsa): Uint8Array {
  const word = metric + (metricType - 1) * 2 ** 31;
  return new ByteWriter().u32(mask).u32(word).u32(forwardingAddress).u32(tag).finish();
}
