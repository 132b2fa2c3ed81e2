import { formatIpv4 } from "../address.js";
import { formatHex } from "../bytes.js";
import { hasGoodChecksum, MessageType, messageName, parseRsvp } from "./message.js";
import { classOf } from "./objects.js";

export interface RsvpDescription {
  type: string;
  ttl: number;
  checksum: "good" | "bad";
  objects: Record<string, unknown>[];
  bundled?: RsvpDescription[];
}

const ADDRESS_FIELDS = new Set(["address", "endpoint", "extendedId", "node", "router", "source"]);

function readable(name: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return formatHex(value);
  if (Array.isArray(value)) return value.map((item) => (typeof item === "object" ? readableRecord(item) : item));
  if (typeof value !== "number") return value;
  if (ADDRESS_FIELDS.has(name)) return formatIpv4(value);
  return Number.isFinite(value) ? value : String(value);
}

function readableRecord(record: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, readable(name, value)]));
}

/** A message as plain JSON, with dotted addresses. Throws MalformedError. */
export function describeRsvp(bytes: Uint8Array): RsvpDescription {
  const { type, ttl, objects, bundled } = parseRsvp(bytes);
  const inner = bundled?.filter((message) => parseRsvp(message).type !== MessageType.Bundle);
  return {
    type: messageName(type),
    ttl,
    checksum: hasGoodChecksum(bytes) ? "good" : "bad",
    objects: objects.map((object) => ({ classNumber: classOf(object), ...readableRecord(object) })),
    ...(inner && { bundled: inner.map(describeRsvp) }),
  };
}
