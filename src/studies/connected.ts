import { InputError, type Warn } from "../errors.js";
import type { Topology } from "../formats/topology/index.js";
import { range } from "../range.js";
import { hopCounts } from "./shape.js";

/** The largest connected part of a topology, with its nodes numbered anew. Warns of the nodes left out. */
export function largestPart(topology: Topology, path: string, warn: Warn): Topology {
  const shape = { nodeCount: topology.nodes.length, links: topology.links };
  const left = new Set(range(shape.nodeCount));
  let kept: number[] = [];
  for (const start of left) {
    const hops = hopCounts(shape, start);
    const part = [...left].filter((node) => hops[node] !== Infinity);
    for (const node of part) left.delete(node);
    if (part.length > kept.length) kept = part;
  }
  if (kept.length < 2) throw new InputError(`${path}: there are no links; use a topology that has some`);
  if (kept.length === shape.nodeCount) return topology;
  warn(`${path}: the topology is not connected; using its largest part, ${kept.length} of ${shape.nodeCount} nodes`);
  const renumber = <Pair extends { from: number; to: number }>(pairs: Pair[]): Pair[] =>
    pairs
      .map((pair) => ({ ...pair, from: kept.indexOf(pair.from), to: kept.indexOf(pair.to) }))
      .filter(({ from, to }) => from >= 0 && to >= 0);
  const nodes = kept.map((node) => topology.nodes[node]);
  return { nodes, links: renumber(topology.links), demands: renumber(topology.demands) };
}
