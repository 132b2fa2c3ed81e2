// The path attribute list of an UPDATE, with the error handling of RFC 7606.
import { ByteReader, ByteWriter, MalformedError } from "../bytes.js";
import { AS_TRANS, mergeAs4Path, withoutConfederations } from "./as-path.js";
import {
  ATTRIBUTES,
  type AttributeCodec,
  type Dialect,
  Flag,
  type KnownAttributes,
  OPTIONAL_TRANSITIVE,
} from "./attribute-table.js";
import { BgpError } from "./notification.js";

export interface RawAttribute {
  flags: number;
  code: number;
  value: Uint8Array;
}

export interface PathAttributes extends Partial<KnownAttributes> {
  /** Optional attributes that we do not understand. */
  unknown?: readonly RawAttribute[];
  /** The codes of known attributes that came with the Partial bit, which must stay set. */
  partial?: readonly number[];
}

/** An error that the session survives: either the attribute is left out, or the routes count as withdrawn. */
export interface AttributeFault {
  action: "withdraw" | "discard";
  cause: string;
}

export interface ParsedAttributes {
  attributes: PathAttributes;
  faults: AttributeFault[];
}

const CODECS = Object.entries(ATTRIBUTES) as [keyof KnownAttributes, AttributeCodec<unknown>][];
const BY_CODE = new Map(CODECS.map(([name, codec]) => [codec.code, { name, codec }]));

/** Cuts the list into attributes without looking inside them. `whole` is false if the last one overruns the list. */
export function splitAttributes(bytes: Uint8Array): { raw: RawAttribute[]; whole: boolean } {
  const reader = new ByteReader(bytes, "an attribute");
  const raw: RawAttribute[] = [];
  while (reader.remaining >= 3) {
    const [flags, code] = [reader.u8(), reader.u8()];
    const extended = (flags & Flag.extendedLength) !== 0;
    if (extended && reader.remaining < 2) return { raw, whole: false };
    const length = extended ? reader.u16() : reader.u8();
    if (length > reader.remaining) return { raw, whole: false };
    raw.push({ flags: flags & (OPTIONAL_TRANSITIVE | Flag.partial), code, value: reader.bytes(length) });
  }
  return { raw, whole: reader.remaining === 0 };
}

/** Throws BgpError for the errors that end a session, and lists the others. */
export function parseAttributes(bytes: Uint8Array, dialect: Dialect): ParsedAttributes {
  const { raw, whole } = splitAttributes(bytes);
  const parsed: ParsedAttributes = { attributes: {}, faults: [] };
  if (!whole) parsed.faults.push({ action: "withdraw", cause: "an attribute runs past the end of the list" });
  const seen = new Set<number>();
  for (const attribute of raw) {
    const cause = `attribute ${attribute.code} is repeated`;
    if (!seen.has(attribute.code)) addAttribute(parsed, attribute, dialect);
    else if (BY_CODE.get(attribute.code)?.codec.onError !== "reset") parsed.faults.push({ action: "discard", cause });
    else throw new BgpError("malformed-attribute-list", cause);
    seen.add(attribute.code);
  }
  return parsed;
}

function addAttribute({ attributes, faults }: ParsedAttributes, raw: RawAttribute, dialect: Dialect): void {
  const known = BY_CODE.get(raw.code);
  if (known === undefined) {
    if (!(raw.flags & Flag.optional)) {
      throw new BgpError("unrecognized-well-known-attribute", `attribute ${raw.code} is unknown`, emitRaw(raw));
    }
    attributes.unknown = [...(attributes.unknown ?? []), { ...raw, value: new Uint8Array(raw.value) }];
    return;
  }
  const { name, codec } = known;
  if (codec.internalOnly && dialect.external) return;
  if ((raw.flags & OPTIONAL_TRANSITIVE) !== codec.flags) {
    faults.push({ action: "withdraw", cause: `${name} has the wrong flags` });
  }
  try {
    const reader = new ByteReader(raw.value, "it");
    const value = codec.read(reader, dialect);
    if (reader.remaining > 0) throw new MalformedError("it is too long");
    Object.assign(attributes, { [name]: value });
    if (raw.flags === (OPTIONAL_TRANSITIVE | Flag.partial))
      attributes.partial = [...(attributes.partial ?? []), raw.code];
  } catch (error) {
    if (!(error instanceof MalformedError)) throw error;
    const cause = `${name} is malformed: ${error.message}`;
    if (codec.onError === "reset") throw new BgpError("optional-attribute-error", cause, emitRaw(raw));
    faults.push({ action: codec.onError, cause });
  }
}

function emitRaw({ flags, code, value }: RawAttribute): Uint8Array {
  const writer = new ByteWriter();
  if (value.length > 0xff)
    writer
      .u8(flags | Flag.extendedLength)
      .u8(code)
      .u16(value.length);
  else writer.u8(flags).u8(code).u8(value.length);
  return writer.bytes(value).finish();
}

export function emitAttributes(attributes: PathAttributes, dialect: Dialect): Uint8Array {
  const list = new ByteWriter();
  for (const [name, { code, flags, write }] of CODECS) {
    if (attributes[name] === undefined) continue;
    const value = new ByteWriter();
    write(value, attributes[name], dialect);
    const partial = attributes.partial?.includes(code) ? Flag.partial : 0;
    list.bytes(emitRaw({ flags: flags | partial, code, value: value.finish() }));
  }
  for (const raw of attributes.unknown ?? []) list.bytes(emitRaw(raw));
  return list.finish();
}

/** Folds AS4_PATH and AS4_AGGREGATOR into the attributes that they correct (RFC 6793). */
export function foldAs4<T extends PathAttributes>(received: T, dialect: Dialect): T {
  const { as4Path, as4Aggregator } = received;
  if (as4Path === undefined && as4Aggregator === undefined) return received;
  const attributes = { ...received, as4Path: undefined, as4Aggregator: undefined };
  const { asPath, aggregator } = attributes;
  if (dialect.fourOctetAs || (aggregator && as4Aggregator && aggregator.as !== AS_TRANS)) return attributes;
  if (aggregator && as4Aggregator) attributes.aggregator = as4Aggregator;
  if (asPath && as4Path) attributes.asPath = mergeAs4Path(asPath, as4Path);
  return attributes;
}

/** Adds AS4_PATH and AS4_AGGREGATOR where a two-octet peer would otherwise lose AS numbers. */
export function unfoldAs4(attributes: PathAttributes, dialect: Dialect): PathAttributes {
  if (dialect.fourOctetAs) return attributes;
  const { asPath = [], aggregator } = attributes;
  const wide = (as: number): boolean => as > 0xffff;
  return {
    ...attributes,
    as4Path: asPath.some(({ asns }) => asns.some(wide)) ? withoutConfederations(asPath) : undefined,
    as4Aggregator: aggregator && wide(aggregator.as) ? aggregator : undefined,
  };
}
