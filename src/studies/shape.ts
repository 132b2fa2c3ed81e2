import { type Arc, Graph, ShortestPaths } from "../paths/graph.js";

/** An undirected graph as plain data. */
export interface Shape<Link extends Arc = Arc> {
  nodeCount: number;
  links: Link[];
}

/** Link n becomes arcs 2n and, the other way, 2n + 1. */
export function bothWays<Link extends Arc>(links: readonly Link[]): Link[] {
  return links.flatMap((link) => [link, { ...link, from: link.to, to: link.from }]);
}

/** By node; Infinity where there is no path. */
export function hopCounts({ nodeCount, links }: Shape, source: number): Float64Array {
  const graph = new Graph(nodeCount, bothWays(links));
  return new ShortestPaths(graph).run(source, new Float64Array(graph.arcCount).fill(1)).distance;
}
