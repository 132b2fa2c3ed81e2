// Networks of optical domains, laid out as in the paper's section 5.
import type { BorderConfig, DomainConfig } from "../../control/obgp/resources.js";
import type { Arc } from "../../paths/graph.js";
import type { Availability } from "../../paths/spectrum.js";
import type { Random } from "../../random.js";
import { range } from "../../range.js";
import { below, distance, randomPoints, shuffled } from "../sampling.js";
import { hopCounts, type Shape } from "../shape.js";

const MAX_OXCS = 6;
const MAX_DEGREE = 5;
const MIN_CHORD_HOPS = 3;

/** One end of an inter-domain link. */
export interface BorderRef {
  domain: number;
  border: number;
}

export interface Placement {
  /** A domain's AS number is its place here plus 1, and so is the ID of its destination, if it has one. */
  domains: DomainConfig[];
  links: [BorderRef, BorderRef][];
  sources: { domain: number; oxc: number }[];
  destinations: number[];
}

/** A map-like graph that survives any one failure: a tour of random points, and the shortest chords across it. */
export function generateDomainGraph(nodeCount: number, linkCount: number, random: Random): Shape {
  const points = randomPoints(nodeCount, random);
  const length = ({ from, to }: Arc): number => distance(points[from], points[to]);
  const tour = [0];
  while (tour.length < nodeCount) {
    const from = tour[tour.length - 1];
    const left = range(nodeCount).filter((node) => !tour.includes(node));
    tour.push(left.sort((a, b) => length({ from, to: a }) - length({ from, to: b }))[0]);
  }
  const links = tour.map((from, index) => ({ from, to: tour[(index + 1) % nodeCount] }));
  const hasRoom = (node: number): boolean =>
    links.filter(({ from, to }) => from === node || to === node).length < MAX_DEGREE;
  const chords = range(nodeCount).flatMap((from) => range(from).map((to) => ({ from, to })));
  for (const chord of chords.sort((a, b) => length(a) - length(b))) {
    if (links.length === linkCount) break;
    const hops = hopCounts({ nodeCount, links }, chord.from)[chord.to];
    if (hops >= MIN_CHORD_HOPS && hasRoom(chord.from) && hasRoom(chord.to)) links.push(chord);
  }
  return { nodeCount, links };
}

/** Gives each domain a full mesh of OXCs, one for each of its links at least, and a source or a destination. */
export function place(shape: Shape, destinationCount: number, installed: Availability, random: Random): Placement {
  const borders: BorderConfig[][] = range(shape.nodeCount).map(() => []);
  // Router IDs break ties, so they must not follow the order of a file.
  const routerIds = shuffled(range(2 * shape.links.length), random);
  const attach = (domain: number, neighbor: number, neighborId: number): BorderRef => {
    const oxc = borders[domain].length;
    borders[domain].push({ oxc, neighborAs: neighbor + 1, neighborId, installed });
    return { domain, border: oxc };
  };
  const links = shape.links.map(({ from, to }, link): [BorderRef, BorderRef] => [
    attach(from, to, routerIds[2 * link]),
    attach(to, from, routerIds[2 * link + 1]),
  ]);
  const sinks = shuffled(range(shape.nodeCount), random).slice(0, destinationCount);
  const sources: Placement["sources"] = [];
  const domains = borders.map((own, domain) => {
    const oxcCount = own.length + below(Math.max(MAX_OXCS - own.length, 0) + 1, random);
    const oxc = below(oxcCount, random);
    const destinations = sinks.includes(domain) ? [{ id: domain + 1, oxc }] : [];
    if (destinations.length === 0) sources.push({ domain, oxc });
    const pairs = range(oxcCount).flatMap((from) => range(oxcCount).flatMap((to) => (from === to ? [] : { from, to })));
    const backOf = (span: Arc): number => pairs.findIndex(({ from, to }) => from === span.to && to === span.from);
    const spans = pairs.map((span) => ({ ...span, back: backOf(span), installed }));
    return { as: domain + 1, oxcCount, spans, borders: own, destinations };
  });
  return { domains, links, sources, destinations: sinks.map((domain) => domain + 1) };
}
