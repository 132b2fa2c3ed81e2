// Two providers around a star of three cores: 27 nodes and 120 directed links, as in the paper.
import type { Arc } from "../../paths/graph.js";
import type { Random } from "../../random.js";
import { range } from "../../range.js";
import { shuffled } from "../sampling.js";
import { hopCounts } from "../shape.js";

export type Layout = "random" | "ladder";

/** A provider's nodes are numbered with its routers first, and then its edges of the star. */
const ROUTERS = 8;
const EDGES = 4;
export const CORES = 3;
const PROVIDER_NODES = ROUTERS + EDGES;
const PROVIDER_LINKS = 18;

/** One direction of a link. */
export interface Link extends Arc {
  readonly id: number;
}

export interface Provider {
  /** Where calls begin and end. */
  readonly routers: number[];
  readonly edges: number[];
  readonly links: Link[];
  /** By edge, then by core. */
  readonly uplinks: Link[][];
  readonly downlinks: Link[][];
}

export interface Network {
  readonly nodeCount: number;
  readonly links: Link[];
  readonly providers: Provider[];
}

export function buildNetwork(layout: Layout, random: Random): Network {
  const links: Link[] = [];
  const link = (from: number, to: number): Link => {
    links.push({ id: links.length, from, to });
    return links[links.length - 1];
  };
  const cores = range(CORES).map((core) => 2 * PROVIDER_NODES + core);
  const providers = [0, PROVIDER_NODES].map((first): Provider => {
    const nodes = range(PROVIDER_NODES).map((node) => first + node);
    const edges = nodes.slice(ROUTERS);
    const pairs = layout === "ladder" ? ladder() : randomProvider(random);
    return {
      routers: nodes.slice(0, ROUTERS),
      edges,
      links: pairs.flatMap(({ from, to }) => [link(nodes[from], nodes[to]), link(nodes[to], nodes[from])]),
      uplinks: edges.map((edge) => cores.map((core) => link(edge, core))),
      downlinks: edges.map((edge) => cores.map((core) => link(core, edge))),
    };
  });
  return { nodeCount: 2 * PROVIDER_NODES + CORES, links, providers };
}

/** Two rails of routers. Each rung has an edge, linked to both its ends. */
function ladder(): Arc[] {
  const pairs: [number, number][] = [];
  for (const rung of range(EDGES)) {
    const [left, right, edge] = [rung, EDGES + rung, ROUTERS + rung];
    pairs.push([left, right], [left, edge], [right, edge]);
    if (rung > 0) pairs.push([left - 1, left], [right - 1, right]);
  }
  return pairs.map(([from, to]) => ({ from, to }));
}

/** Each graph of this size is equally likely, among those that no one node cuts in two: there, every call has a diverse pair. */
function randomProvider(random: Random): Arc[] {
  const pairs = range(PROVIDER_NODES).flatMap((from) => range(from).map((to) => ({ from, to })));
  for (;;) {
    const links = shuffled(pairs, random).slice(0, PROVIDER_LINKS);
    const holdsWithout = (lost: number): boolean => {
      const left = { nodeCount: PROVIDER_NODES, links: links.filter(({ from, to }) => from !== lost && to !== lost) };
      return hopCounts(left, lost === 0 ? 1 : 0).every((hops, node) => node === lost || hops !== Infinity);
    };
    if (range(PROVIDER_NODES).every(holdsWithout)) return links;
  }
}
