// Networks from Topology Zoo (GraphML, GML) and SNDlib (native, XML) files.
import { InputError, LimitError, type Warn } from "../../errors.js";
import { readText } from "../input.js";
import { parseGml } from "./gml.js";
import type { ListedNode, ListedPair, Listing } from "./listing.js";
import { parseSndlibNative } from "./sndlib.js";
import { parseXmlNetwork } from "./xml.js";

export interface TopologyLink {
  name: string;
  /** Indices into `nodes`. A link carries traffic both ways. */
  from: number;
  to: number;
  /** Nanoseconds of fiber, for its stated length or along the great circle; undefined if the file gives neither. */
  delay?: number;
  /** Bits per second, where a Topology Zoo file gives it. */
  rate?: number;
  /** SNDlib's pre-installed capacity, in the unit of the demands. */
  capacity?: number;
}

export interface Topology {
  /** Names are unique, among nodes and among links. */
  nodes: { name: string; longitude?: number; latitude?: number }[];
  /** Whether the coordinates are degrees. */
  geographic?: boolean;
  links: TopologyLink[];
  demands: { from: number; to: number; value: number }[];
}

const EARTH_RADIUS_KM = 6371;
const FIBER_NS_PER_KM = 5000;

function parseListing(text: string): Listing {
  let listing: Listing | undefined;
  if (/^\s*</.test(text)) listing = parseXmlNetwork(text);
  else if (/^[ \t]*NODES\s*\(/im.test(text)) listing = parseSndlibNative(text);
  else if (/\bgraph\s*\[/i.test(text)) listing = parseGml(text);
  if (listing === undefined) throw new InputError("this is not a topology; use GraphML, GML, or an SNDlib network");
  if (listing.nodes.length === 0) throw new InputError("there are no nodes; use a file that lists some");
  return listing;
}

/** The first to want a name gets it. Later ones get -2, -3 and so on, skipping names that others want. */
function uniqueNames(wanted: readonly string[]): string[] {
  const taken = new Set(wanted);
  const lastNumber = new Map<string, number>();
  return wanted.map((name) => {
    let number = (lastNumber.get(name) ?? 0) + 1;
    while (number > 1 && taken.has(`${name}-${number}`)) number++;
    lastNumber.set(name, number);
    const unique = number === 1 ? name : `${name}-${number}`;
    taken.add(unique);
    return unique;
  });
}

/** The label with each run of spaces and punctuation as one "_", so that it fits in an option or a file name. */
function plainName({ id, label = "" }: ListedNode): string {
  const plain = (text: string): string => (text.normalize().match(/[\p{L}\p{M}\p{N}_-]+/gu) ?? []).join("_");
  return plain(label) || plain(id) || "node";
}

function fiberDelay(a: ListedNode, b: ListedNode): number | undefined {
  const radians = (degrees = Number.NaN): number => (degrees * Math.PI) / 180;
  const haversine = (from?: number, to?: number): number => Math.sin((radians(to) - radians(from)) / 2) ** 2;
  const across = Math.cos(radians(a.latitude)) * Math.cos(radians(b.latitude)) * haversine(a.longitude, b.longitude);
  const angle = 2 * Math.asin(Math.min(1, Math.sqrt(haversine(a.latitude, b.latitude) + across)));
  return Number.isNaN(angle) ? undefined : Math.round(angle * EARTH_RADIUS_KM * FIBER_NS_PER_KM);
}

/** Some SNDlib networks give pixels, and only the XML form says so. */
function onTheGlobe(nodes: readonly ListedNode[], warn: Warn): boolean {
  const stray = nodes.find(({ longitude = 0, latitude = 0 }) => Math.abs(longitude) > 360 || Math.abs(latitude) > 90);
  if (stray !== undefined) warn(`${stray.place}: the coordinates are not degrees, so no delay is taken from any`);
  return stray === undefined;
}

function endResolver(nodes: readonly ListedNode[]): (pair: ListedPair) => { from: number; to: number } {
  const indices = new Map<string, number>();
  for (const [index, { id, place }] of nodes.entries()) {
    if (indices.has(id)) throw new InputError(`${place}: the node id "${id}" is used twice; give each node its own`);
    indices.set(id, index);
  }
  const indexOf = (id: string, place: string): number => {
    const index = indices.get(id);
    if (index === undefined) throw new InputError(`${place}: there is no node "${id}"; add it, or remove this entry`);
    return index;
  };
  return ({ source, target, place }) => ({ from: indexOf(source, place), to: indexOf(target, place) });
}

function resolve(listing: Listing, warn: Warn): Topology {
  const { nodes } = listing;
  const ends = endResolver(nodes);
  const names = uniqueNames(nodes.map(plainName));
  const geographic = onTheGlobe(nodes, warn);
  const byCoordinates = (from: number, to: number): number | undefined =>
    geographic ? fiberDelay(nodes[from], nodes[to]) : undefined;
  const links = listing.links.map((link) => ({ ...link, ...ends(link) })).filter(({ from, to }) => from !== to);
  const loops = listing.links.length - links.length;
  if (loops > 0) warn(`left out ${loops} ${loops === 1 ? "link" : "links"} from a node to itself`);
  const linkNames = uniqueNames(
    links.map(({ from, to }) =>
      [from, to]
        .sort((a, b) => a - b)
        .map((end) => names[end])
        .join("-"),
    ),
  );
  return {
    nodes: nodes.map(({ longitude, latitude }, index) => ({ name: names[index], longitude, latitude })),
    geographic,
    links: links.map(({ from, to, rate, capacity, kilometers }, index) => ({
      name: linkNames[index],
      from,
      to,
      delay: kilometers === undefined ? byCoordinates(from, to) : Math.round(kilometers * FIBER_NS_PER_KM),
      rate: rate || undefined,
      capacity: capacity || undefined,
    })),
    demands: listing.demands.map((demand) => ({ ...ends(demand), value: demand.value })),
  };
}

/** Recognizes the format by content. Parallel links and disconnected parts stay; self-loops go, with a warning. */
export async function readTopology(path: string, warn: Warn): Promise<Topology> {
  const text = await readText(path, warn);
  try {
    return resolve(parseListing(text), (message) => warn(`${path}: ${message}`));
  } catch (error) {
    if (error instanceof LimitError) throw new LimitError(`${path}: ${error.message}`);
    throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
  }
}
