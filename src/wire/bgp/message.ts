// BGP-4 messages: bytes to values and back.
import { ByteReader, ByteWriter } from "../bytes.js";
import type { Dialect } from "./attribute-table.js";
import { badLength, type Framed, frame, HEADER_BYTES } from "./framing.js";
import type { Family } from "./nlri.js";
import { BgpError, type Notification } from "./notification.js";
import { emitOpen, type Open, parseOpen } from "./open.js";
import { emitUpdate, parseUpdate, type Update } from "./update.js";

/** RFC 2918. The subtype is 0 for a request (RFC 7313). */
export interface RouteRefresh extends Family {
  type: "route-refresh";
  subtype: number;
}

export type BgpMessage = Open | Update | Notification | { type: "keepalive" } | RouteRefresh;

/** By code, with the shortest body of each. */
const TYPES = [
  undefined,
  { type: "open", minimum: 10 },
  { type: "update", minimum: 4 },
  { type: "notification", minimum: 2 },
  { type: "keepalive", minimum: 0 },
  { type: "route-refresh", minimum: 4 },
] as const;

export function messageType(code: number): BgpMessage["type"] | undefined {
  return TYPES[code]?.type;
}

export function messageCode(type: BgpMessage["type"]): number {
  return TYPES.findIndex((known) => known?.type === type);
}

/** Throws BgpError, which holds the NOTIFICATION to answer with. */
export function parseBgp({ code, body }: Framed, dialect: Dialect): BgpMessage {
  const known = TYPES[code];
  if (known === undefined) throw new BgpError("bad-message-type", `message type ${code}`, Uint8Array.of(code));
  const { type, minimum } = known;
  if (body.length < minimum || (type === "keepalive" && body.length > 0)) throw badLength(HEADER_BYTES + body.length);
  const reader = new ByteReader(body, type);
  switch (type) {
    case "open":
      return parseOpen(body);
    case "update":
      return parseUpdate(body, dialect);
    case "notification":
      return { type, code: reader.u8(), subcode: reader.u8(), data: new Uint8Array(reader.bytes()) };
    case "keepalive":
      return { type };
    case "route-refresh":
      return { type, afi: reader.u16(), subtype: reader.u8(), safi: reader.u8() };
  }
}

function emitBody(message: BgpMessage, dialect: Dialect): Uint8Array {
  switch (message.type) {
    case "open":
      return emitOpen(message);
    case "update":
      return emitUpdate(message, dialect);
    case "notification":
      return new ByteWriter().u8(message.code).u8(message.subcode).bytes(message.data).finish();
    case "keepalive":
      return new Uint8Array();
    case "route-refresh":
      return new ByteWriter().u16(message.afi).u8(message.subtype).u8(message.safi).finish();
  }
}

/** The message with its header. */
export function emitBgp(message: BgpMessage, dialect: Dialect): Uint8Array {
  return frame({ code: messageCode(message.type), body: emitBody(message, dialect) });
}
