// Two ladder-like providers around a star of three cores: 27 nodes and 120 directed links.
import type { Arc } from "../../paths/graph.js";
import { range } from "../statistics.js";

/** A provider is a ladder of two rails and RUNGS rungs. Each rung has an edge of the star, linked to both its ends. */
const RUNGS = 4;
const ROUTERS = 2 * RUNGS;
export const EDGES = RUNGS;
export const CORES = 3;
const PROVIDER_NODES = ROUTERS + EDGES;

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

export function buildNetwork(): Network {
  const links: Link[] = [];
  const link = (from: number, to: number): Link => {
    links.push({ id: links.length, from, to });
    return links[links.length - 1];
  };
  const cores = range(CORES).map((core) => 2 * PROVIDER_NODES + core);
  const providers = [0, PROVIDER_NODES].map((first): Provider => {
    const nodes = range(PROVIDER_NODES).map((node) => first + node);
    const edges = nodes.slice(ROUTERS);
    return {
      routers: nodes.slice(0, ROUTERS),
      edges,
      links: ladder().flatMap(([a, b]) => [link(nodes[a], nodes[b]), link(nodes[b], nodes[a])]),
      uplinks: edges.map((edge) => cores.map((core) => link(edge, core))),
      downlinks: edges.map((edge) => cores.map((core) => link(core, edge))),
    };
  });
  return { nodeCount: 2 * PROVIDER_NODES + CORES, links, providers };
}

/** Nodes are numbered along one rail, then along the other, then along the edges. */
function ladder(): [number, number][] {
  const pairs: [number, number][] = [];
  for (const rung of range(RUNGS)) {
    const [left, right, edge] = [rung, RUNGS + rung, ROUTERS + rung];
    pairs.push([left, right], [left, edge], [right, edge]);
    if (rung > 0) pairs.push([left - 1, left], [right - 1, right]);
  }
  return pairs;
}
