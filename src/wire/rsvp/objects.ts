// The objects of RSVP (RFC 2205, 2961), RSVP-TE (RFC 3209, 3477, 4874) and GMPLS (RFC 3473, 4872).
import { ByteReader, ByteWriter, MalformedError } from "../bytes.js";
import { emitRoute, parseRoute, type RouteHop } from "./route.js";
import { type BodyCodec, ethernetTraffic, sonetTraffic, tokenBucket } from "./traffic.js";

type Width = "u8" | "u16" | "u32";

/** A body of fixed-width fields in the order given. A field named `reserved` is zero and is not kept. */
function fields<Name extends string>(
  layout: Record<Name, Width>,
): BodyCodec<Record<Exclude<Name, "reserved">, number>> {
  const entries: [string, Width][] = Object.entries(layout);
  return {
    parse(body) {
      const values = entries.map(([name, width]) => [name, body[width]()] as const);
      return Object.fromEntries(values.filter(([name]) => name !== "reserved")) as Record<Name, number>;
    },
    emit(writer, value: Record<string, number>) {
      for (const [name, width] of entries) writer[width](value[name] ?? 0);
    },
  };
}

const route: BodyCodec<{ hops: RouteHop[] }> = {
  parse: (body) => ({ hops: parseRoute(body) }),
  emit: (writer, { hops }) => emitRoute(writer, hops),
};

const words: BodyCodec<{ words: number[] }> = {
  parse: (body) => ({ words: body.each(() => body.u32()) }),
  emit: (writer, value) => value.words.map((word) => writer.u32(word)),
};

const MAX_NAME_BYTES = 255;

const attribute: BodyCodec<{ setupPriority: number; holdPriority: number; flags: number; name: string }> = {
  parse(body) {
    const [setupPriority, holdPriority, flags, length] = [body.u8(), body.u8(), body.u8(), body.u8()];
    const name = new TextDecoder().decode(body.bytes().subarray(0, length)).replace(/\0+$/, "");
    return { setupPriority, holdPriority, flags, name };
  },
  emit(writer, { setupPriority, holdPriority, flags, name }) {
    const padded = new Uint8Array(MAX_NAME_BYTES + 1);
    const { written } = new TextEncoder().encodeInto(name, padded.subarray(0, MAX_NAME_BYTES));
    writer.u8(setupPriority).u8(holdPriority).u8(flags).u8(written);
    writer.bytes(padded.subarray(0, 4 * Math.ceil(written / 4)));
  },
};

/** The enterprise number that RFC 5612 sets aside for examples. */
const EXAMPLE_ENTERPRISE = 32473;

/** Private to the edges of a star: the bytes per second that the sender has left toward each core. */
const coreOffer: BodyCodec<{ room: number[] }> = {
  parse: (body) => (body.u32() === EXAMPLE_ENTERPRISE ? { room: body.each(() => body.f32()) } : undefined),
  emit(writer, { room }) {
    writer.u32(EXAMPLE_ENTERPRISE);
    for (const rate of room) writer.f32(rate);
  },
};

/** Private: the route of the LSP that this one is to replace, for the nodes that expand its loose hops. */
const replacedRoute: BodyCodec<{ hops: RouteHop[] }> = {
  parse: (body) => (body.u32() === EXAMPLE_ENTERPRISE ? route.parse(body) : undefined),
  emit: (writer, value) => route.emit(writer.u32(EXAMPLE_ENTERPRISE), value),
};

const ipSender = fields({ address: "u32", reserved: "u16", port: "u16" });
const lspSender = fields({ address: "u32", reserved: "u16", lspId: "u16" });
const hello = fields({ instance: "u32", peerInstance: "u32" });
const messageId = fields({ flagsAndEpoch: "u32", id: "u32" });

/** Class number, C-Type and body of each kind of object. */
const OBJECTS = {
  ipSession: [1, 1, fields({ endpoint: "u32", protocol: "u8", flags: "u8", port: "u16" })],
  session: [1, 7, fields({ endpoint: "u32", callId: "u16", tunnelId: "u16", extendedId: "u32" })],
  hop: [3, 1, fields({ address: "u32", handle: "u32" })],
  timeValues: [5, 1, fields({ refreshMs: "u32" })],
  error: [6, 1, fields({ node: "u32", flags: "u8", code: "u8", value: "u16" })],
  style: [8, 1, fields({ options: "u32" })],
  flowspec: [9, 2, tokenBucket],
  sonetFlowspec: [9, 4, sonetTraffic],
  ethernetFlowspec: [9, 6, ethernetTraffic],
  ipFilter: [10, 1, ipSender],
  filter: [10, 7, lspSender],
  ipSender: [11, 1, ipSender],
  sender: [11, 7, lspSender],
  tspec: [12, 2, tokenBucket],
  sonetTspec: [12, 4, sonetTraffic],
  ethernetTspec: [12, 6, ethernetTraffic],
  confirm: [15, 1, fields({ address: "u32" })],
  label: [16, 1, words],
  generalizedLabel: [16, 2, words],
  labelRequest: [19, 1, fields({ reserved: "u16", etherType: "u16" })],
  generalizedLabelRequest: [19, 4, fields({ encoding: "u8", switching: "u8", payload: "u16" })],
  explicitRoute: [20, 1, route],
  recordRoute: [21, 1, route],
  helloRequest: [22, 1, hello],
  helloAck: [22, 2, hello],
  messageId: [23, 1, messageId],
  messageIdAck: [24, 1, messageId],
  upstreamLabel: [35, 2, words],
  protection: [37, 2, fields({ flags: "u8", recovery: "u8", linkFlags: "u16", reserved: "u32" })],
  coreOffer: [188, 1, coreOffer],
  tunnelInterface: [193, 1, fields({ router: "u32", interfaceId: "u32" })],
  association: [199, 1, fields({ type: "u16", id: "u16", source: "u32" })],
  attribute: [207, 7, attribute],
  excludeRoute: [232, 1, route],
  replacedRoute: [252, 1, replacedRoute],
} as const;

export type ObjectKind = keyof typeof OBJECTS;
type BodyOf<Kind extends ObjectKind> = (typeof OBJECTS)[Kind][2] extends BodyCodec<infer Body> ? Body : never;
export type ObjectOf<Kind extends ObjectKind> = { [K in Kind]: { kind: K } & BodyOf<K> }[Kind];

/** An object that has no record here. It keeps its bytes. */
export interface OtherObject {
  kind: "other";
  classNumber: number;
  cType: number;
  body: Uint8Array;
}

export type RsvpObject = ObjectOf<ObjectKind> | OtherObject;

const OBJECT_HEADER_BYTES = 4;
const kinds = Object.keys(OBJECTS) as ObjectKind[];
const kindByCode = new Map(kinds.map((kind) => [(OBJECTS[kind][0] << 8) | OBJECTS[kind][1], kind]));

export function isKnownClass(classNumber: number): boolean {
  return kinds.some((kind) => OBJECTS[kind][0] === classNumber);
}

export function classOf(object: RsvpObject): number {
  return object.kind === "other" ? object.classNumber : OBJECTS[object.kind][0];
}

export function parseObject(reader: ByteReader): RsvpObject {
  const [length, classNumber, cType] = [reader.u16(), reader.u8(), reader.u8()];
  const badLength = (): Error => new MalformedError(`an RSVP object of class ${classNumber} has length ${length}`);
  if (length < OBJECT_HEADER_BYTES || length % 4 !== 0) throw badLength();
  const body = reader.bytes(length - OBJECT_HEADER_BYTES);
  const kind = kindByCode.get((classNumber << 8) | cType);
  const bodyReader = new ByteReader(body, `an RSVP object of class ${classNumber}`);
  const value = kind && OBJECTS[kind][2].parse(bodyReader);
  if (value === undefined) return { kind: "other", classNumber, cType, body };
  if (bodyReader.remaining > 0) throw badLength();
  return { kind, ...value } as RsvpObject;
}

export function emitObject(writer: ByteWriter, object: RsvpObject): void {
  const body = new ByteWriter();
  if (object.kind === "other") body.bytes(object.body);
  else (OBJECTS[object.kind][2] as BodyCodec<unknown>).emit(body, object);
  writer.u16(OBJECT_HEADER_BYTES + body.length).u8(classOf(object));
  writer.u8(object.kind === "other" ? object.cType : OBJECTS[object.kind][1]).bytes(body.finish());
}

/** The first object of any of the kinds. */
export function findObject<Kind extends ObjectKind>(
  objects: readonly RsvpObject[],
  ...wanted: Kind[]
): ObjectOf<Kind> | undefined {
  return objects.find((object) => (wanted as string[]).includes(object.kind)) as ObjectOf<Kind> | undefined;
}
