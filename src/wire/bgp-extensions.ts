// The path attribute of OBGP and BGP-TE: code 255, which RFC 2042 keeps for development. Its first byte is its kind.
import { Flag } from "./bgp/attribute-table.js";
import type { PathAttributes, RawAttribute } from "./bgp/attributes.js";
import { ByteReader, ByteWriter } from "./bytes.js";

const DEVELOPMENT_CODE = 255;
const KINDS = [undefined, "bandwidth", "announce", "setup", "accept", "refuse", "teardown"] as const;
type Kind = NonNullable<(typeof KINDS)[number]>;
const BANDWIDTH_BYTES = 8;
const WORD = 2 ** 32;

/** Optional and not transitive: a speaker that does not know it drops it, and so passes on no promise. */
export function developmentAttribute(kind: Kind, value: Uint8Array): RawAttribute {
  const tagged = new ByteWriter().u8(KINDS.indexOf(kind)).bytes(value);
  return { flags: Flag.optional, code: DEVELOPMENT_CODE, value: tagged.finish() };
}

/** Undefined if the attribute is missing, or of a kind that is not ours. */
export function developmentValue({ unknown }: PathAttributes): { kind: Kind; reader: ByteReader } | undefined {
  const value = unknown?.find(({ code }) => code === DEVELOPMENT_CODE)?.value;
  const kind = value && KINDS[value[0]];
  return value && kind && { kind, reader: new ByteReader(value.subarray(1), `the ${kind} attribute`) };
}

/** BGP-TE: the bits per second that are guaranteed from the advertising AS to the prefix. */
export function withBandwidth(attributes: PathAttributes, bandwidth: number): PathAttributes {
  const value = new ByteWriter().u32(Math.floor(bandwidth / WORD)).u32(Math.floor(bandwidth % WORD));
  const others = attributes.unknown?.filter(({ code }) => code !== DEVELOPMENT_CODE) ?? [];
  return { ...attributes, unknown: [...others, developmentAttribute("bandwidth", value.finish())] };
}

export function bandwidthOf(attributes: PathAttributes): number | undefined {
  const found = developmentValue(attributes);
  if (found?.kind !== "bandwidth" || found.reader.remaining !== BANDWIDTH_BYTES) return undefined;
  return found.reader.u32() * WORD + found.reader.u32();
}
