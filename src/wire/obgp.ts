// OBGP and OBGP+ inside BGP messages. No encoding is published, so this one uses the attribute code for development.

import type { Update } from "./bgp/update.js";
import { developmentAttribute, developmentValue } from "./bgp-extensions.js";
import { ByteReader, ByteWriter, MalformedError } from "./bytes.js";

/** A number for each wavelength. On the wire it is a count, then (wavelength, number) pairs for those above 0. */
export type WavelengthCounts = readonly number[];

export interface WireState {
  destination: number;
  counts: WavelengthCounts;
}

/** Names one attempt at a lightpath. */
export interface LightpathId {
  as: number;
  serial: number;
}

/** `setup` and `teardown` travel toward the destination, `accept` and `refuse` toward the source. */
export type Signal =
  | { type: "setup"; id: LightpathId; destination: number; wavelength: number; twoWay: boolean }
  | { type: "accept" | "refuse" | "teardown"; id: LightpathId };

export type ObgpUpdate =
  | {
      type: "announce";
      destination: number;
      asPath: readonly number[];
      multiplicity: WavelengthCounts;
      state: WavelengthCounts;
    }
  | { type: "withdraw"; destination: number }
  | Signal;

const HOST_PREFIX_LENGTH = 32;

function writeCounts(writer: ByteWriter, counts: WavelengthCounts): ByteWriter {
  const pairs = [...counts.entries()].filter(([, count]) => count > 0);
  writer.u16(pairs.length);
  for (const [wavelength, count] of pairs) writer.u8(wavelength).u8(count);
  return writer;
}

function readWavelength(reader: ByteReader, wavelengths: number): number {
  const wavelength = reader.u8();
  if (wavelength >= wavelengths) throw new MalformedError(`there is no wavelength ${wavelength}`);
  return wavelength;
}

function readCounts(reader: ByteReader, wavelengths: number): WavelengthCounts {
  const counts = new Array<number>(wavelengths).fill(0);
  for (let left = reader.u16(); left > 0; left--) counts[readWavelength(reader, wavelengths)] = reader.u8();
  return counts;
}

/** One entry of a KEEPALIVE's body. */
export function emitState({ destination, counts }: WireState): Uint8Array {
  return writeCounts(new ByteWriter().u32(destination), counts).finish();
}

export function parseStates(body: Uint8Array, wavelengths: number): WireState[] {
  const reader = new ByteReader(body, "path state");
  return reader.each(() => ({ destination: reader.u32(), counts: readCounts(reader, wavelengths) }));
}

/** A destination is a host route. A signal is an UPDATE with no routes. */
export function toUpdate(message: ObgpUpdate, nextHop: number): Update {
  const empty: Update = { type: "update", withdrawn: [], attributes: {}, announced: [] };
  const route = (address: number) => [{ address, length: HOST_PREFIX_LENGTH }];
  if (message.type === "withdraw") return { ...empty, withdrawn: route(message.destination) };
  const writer = new ByteWriter();
  if (message.type === "announce") {
    writeCounts(writeCounts(writer, message.multiplicity), message.state);
    const unknown = [developmentAttribute("announce", writer.finish())];
    const asPath = [{ type: "sequence" as const, asns: [...message.asPath] }];
    return { ...empty, attributes: { origin: "igp", asPath, nextHop, unknown }, announced: route(message.destination) };
  }
  writer.u32(message.id.as).u32(message.id.serial);
  if (message.type === "setup") writer.u32(message.destination).u8(message.wavelength).u8(Number(message.twoWay));
  return { ...empty, attributes: { unknown: [developmentAttribute(message.type, writer.finish())] } };
}

/** Throws MalformedError. */
export function fromUpdate({ withdrawn, attributes, announced }: Update, wavelengths: number): ObgpUpdate[] {
  const addresses = (routes: Update["announced"]): number[] => routes.map(({ address }) => address as number);
  const messages = addresses(withdrawn).map((destination): ObgpUpdate => ({ type: "withdraw", destination }));
  const found = developmentValue(attributes);
  if (found === undefined || found.kind === "bandwidth") return messages;
  const { kind, reader } = found;
  if (kind === "announce") {
    const asPath = (attributes.asPath ?? []).flatMap(({ asns }) => asns);
    const route = {
      type: kind,
      asPath,
      multiplicity: readCounts(reader, wavelengths),
      state: readCounts(reader, wavelengths),
    };
    return [...messages, ...addresses(announced).map((destination) => ({ ...route, destination }))];
  }
  const id = { as: reader.u32(), serial: reader.u32() };
  if (kind !== "setup") return [...messages, { type: kind, id }];
  const [destination, wavelength] = [reader.u32(), readWavelength(reader, wavelengths)];
  return [...messages, { type: kind, id, destination, wavelength, twoWay: reader.remaining > 0 && reader.u8() !== 0 }];
}
