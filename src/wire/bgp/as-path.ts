// AS paths, with two-octet and four-octet AS numbers (RFC 4271, 6793).
import { type ByteReader, type ByteWriter, MalformedError } from "../bytes.js";

/** Stands in for an AS number that does not fit in two octets. */
export const AS_TRANS = 23456;
const MAX_SEGMENT_LENGTH = 255;
const SEGMENT_TYPES = [undefined, "set", "sequence", "confed-sequence", "confed-set"] as const;

export interface AsSegment {
  type: NonNullable<(typeof SEGMENT_TYPES)[number]>;
  asns: number[];
}

export type AsPath = readonly AsSegment[];

export function twoOctetAs(as: number): number {
  return as > 0xffff ? AS_TRANS : as;
}

export function readAs(reader: ByteReader, fourOctetAs: boolean): number {
  return fourOctetAs ? reader.u32() : reader.u16();
}

export function writeAs(writer: ByteWriter, as: number, fourOctetAs: boolean): ByteWriter {
  return fourOctetAs ? writer.u32(as) : writer.u16(twoOctetAs(as));
}

export function readAsPath(reader: ByteReader, fourOctetAs: boolean): AsPath {
  return reader.each(() => {
    const type = SEGMENT_TYPES[reader.u8()];
    const length = reader.u8();
    if (type === undefined) throw new MalformedError("an AS path segment has an unknown type");
    if (length === 0) throw new MalformedError("an AS path segment is empty");
    return { type, asns: Array.from({ length }, () => readAs(reader, fourOctetAs)) };
  });
}

export function writeAsPath(writer: ByteWriter, path: AsPath, fourOctetAs: boolean): void {
  for (const { type, asns } of path) {
    writer.u8(SEGMENT_TYPES.indexOf(type)).u8(asns.length);
    for (const as of asns) writeAs(writer, as, fourOctetAs);
  }
}

function segmentLength({ type, asns }: AsSegment): number {
  if (type === "sequence") return asns.length;
  return type === "set" ? 1 : 0;
}

/** The length that the decision process compares: a set counts as one, a confederation's segments as none. */
export function asPathLength(path: AsPath): number {
  return path.reduce((sum, segment) => sum + segmentLength(segment), 0);
}

export function asPathContains(path: AsPath, as: number): boolean {
  return path.some(({ asns }) => asns.includes(as));
}

/** The neighboring AS that the route came from; undefined for a route of the local AS. */
export function firstAs(path: AsPath): number | undefined {
  return path[0]?.type === "sequence" ? path[0].asns[0] : undefined;
}

/** The AS that originated the route; undefined for a local route or an aggregate. */
export function originAs(path: AsPath): number | undefined {
  const last = path.at(-1);
  return last?.type === "sequence" ? last.asns.at(-1) : undefined;
}

export function prependAs(path: AsPath, as: number): AsPath {
  const [first, ...rest] = path;
  const fits = first?.type === "sequence" && first.asns.length < MAX_SEGMENT_LENGTH;
  return [{ type: "sequence", asns: fits ? [as, ...first.asns] : [as] }, ...(fits ? rest : path)];
}

export function withoutConfederations(path: AsPath): AsPath {
  return path.filter(({ type }) => type === "sequence" || type === "set");
}

/** The true path from a two-octet AS_PATH and its AS4_PATH (RFC 6793 section 4.2.3). */
export function mergeAs4Path(path: AsPath, as4Path: AsPath): AsPath {
  let missing = asPathLength(path) - asPathLength(as4Path);
  if (missing < 0) return path;
  const head: AsSegment[] = [];
  for (const segment of path) {
    const length = segmentLength(segment);
    if (missing === 0 && length > 0) break;
    head.push(length > missing ? { type: segment.type, asns: segment.asns.slice(0, missing) } : segment);
    missing -= Math.min(length, missing);
  }
  return [...head, ...withoutConfederations(as4Path)];
}

/** As routers print it: `64500 64501 {64502,64503}`. */
export function formatAsPath(path: AsPath): string {
  const format = ({ type, asns }: AsSegment): string => {
    if (type === "sequence") return asns.join(" ");
    if (type === "set") return `{${asns.join(",")}}`;
    return type === "confed-sequence" ? `(${asns.join(" ")})` : `[${asns.join(",")}]`;
  };
  return path.map(format).join(" ");
}
