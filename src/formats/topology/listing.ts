// A network as a file lists it, before its names and references are checked.
import { InputError } from "../../errors.js";

interface Placed {
  /** Such as "line 12" or "node 3", for messages. */
  place: string;
}

export interface ListedNode extends Placed {
  id: string;
  label?: string;
  /** Degrees. */
  longitude?: number;
  latitude?: number;
}

export interface ListedPair extends Placed {
  /** Node IDs. */
  source: string;
  target: string;
}

export interface ListedLink extends ListedPair {
  /** Bits per second. */
  rate?: number;
  /** In the unit of the demands. */
  capacity?: number;
  kilometers?: number;
}

export interface Listing {
  nodes: ListedNode[];
  links: ListedLink[];
  demands: (ListedPair & { value: number })[];
}

/** A number that is not negative, unless `signed`. Missing or empty text gives undefined. */
export function optionalNumber(
  text: string | undefined,
  what: string,
  place: string,
  signed = false,
): number | undefined {
  if (text === undefined || text.trim() === "") return undefined;
  const value = Number(text);
  if (!Number.isFinite(value)) {
    throw new InputError(`${place}: ${what} ${JSON.stringify(text)} is not a number; write it like 52.25`);
  }
  if (value < 0 && !signed) throw new InputError(`${place}: ${what} ${text} is negative; write 0 or more`);
  return value;
}

export function required<T>(value: T | undefined, what: string, place: string): T {
  if (value === undefined) throw new InputError(`${place}: the ${what} is missing; add it`);
  return value;
}

/** Reads an attribute of a Topology Zoo node or edge by its name in lower case. */
export type Attributes = (name: string) => string | undefined;

export function zooNode(id: string | undefined, attribute: Attributes, place: string): ListedNode {
  return {
    place,
    id: required(id, "node's id", place),
    label: attribute("label"),
    longitude: optionalNumber(attribute("longitude") ?? attribute("lon"), "the longitude", place, true),
    latitude: optionalNumber(attribute("latitude") ?? attribute("lat"), "the latitude", place, true),
  };
}

export function zooLink(ends: Attributes, attribute: Attributes, place: string): ListedLink {
  return {
    ...listedPair(ends, place),
    rate: optionalNumber(attribute("linkspeedraw"), "the link speed", place),
    kilometers: optionalNumber(attribute("dist"), "the distance", place),
  };
}

export function listedPair(ends: Attributes, place: string): ListedPair {
  return {
    place,
    source: required(ends("source"), "source", place),
    target: required(ends("target"), "target", place),
  };
}
