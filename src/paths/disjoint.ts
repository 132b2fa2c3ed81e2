import { type Arc, Graph, NONE, ShortestPaths } from "./graph.js";

/**
 * The cheapest path, or the cheapest pair of arc-disjoint paths (Suurballe's algorithm), for repeated use on one graph.
 * Where every cycle has a positive cost, a cheapest pair never uses a link in both directions.
 */
export class PathFinder {
  private readonly first: ShortestPaths;
  /** Runs on the residual graph, in which arc `arcCount + a` undoes arc `a`. */
  private readonly second: ShortestPaths;
  private readonly reducedCost: Float64Array;

  constructor(readonly graph: Graph) {
    const arcs: Arc[] = Array.from(graph.from, (from, arc) => ({ from, to: graph.to[arc] }));
    const undoing = arcs.map(({ from, to }) => ({ from: to, to: from }));
    this.first = new ShortestPaths(graph);
    this.second = new ShortestPaths(new Graph(graph.nodeCount, [...arcs, ...undoing]));
    this.reducedCost = new Float64Array(2 * graph.arcCount).fill(Infinity);
  }

  /** The arcs in order. `cost` is by arc; Infinity leaves an arc out. */
  single(source: number, target: number, cost: ArrayLike<number>): number[] | undefined {
    return this.first.run(source, cost, target).pathTo(target);
  }

  /** Two paths with the least total cost, the cheaper one first. */
  pair(source: number, target: number, cost: ArrayLike<number>): [number[], number[]] | undefined {
    const shortest = this.single(source, target, cost);
    const augmenting = shortest && this.augment(source, target, cost, shortest);
    if (shortest === undefined || augmenting === undefined) return undefined;
    const { arcCount } = this.graph;
    const flow = shortest.filter((arc) => !augmenting.includes(arcCount + arc));
    for (const arc of augmenting) if (arc < arcCount) flow.push(arc);
    const one = this.takePath(flow, source, target);
    const other = this.takePath(flow, source, target);
    return pathCost(one, cost) <= pathCost(other, cost) ? [one, other] : [other, one];
  }

  /** The cheapest second path, which may undo arcs of the first. */
  private augment(source: number, target: number, cost: ArrayLike<number>, shortest: number[]): number[] | undefined {
    const { reducedCost } = this;
    const { from, to, arcCount } = this.graph;
    const { distance } = this.first;
    // The first run stopped at the target, so distances beyond it are capped to stay valid potentials.
    const cap = distance[target];
    for (let arc = 0; arc < arcCount; arc++) {
      const reduced = cost[arc] + Math.min(distance[from[arc]], cap) - Math.min(distance[to[arc]], cap);
      reducedCost[arc] = Math.max(reduced, 0);
    }
    for (const arc of shortest) {
      reducedCost[arc] = Infinity;
      reducedCost[arcCount + arc] = 0;
    }
    const path = this.second.run(source, reducedCost, target).pathTo(target);
    for (const arc of shortest) reducedCost[arcCount + arc] = Infinity;
    return path;
  }

  /** Walks one unit of the flow, and strikes its arcs out of `flow`. */
  private takePath(flow: number[], source: number, target: number): number[] {
    const { from, to } = this.graph;
    const path: number[] = [];
    for (let node = source; node !== target; node = to[path[path.length - 1]]) {
      let index = 0;
      while (flow[index] === NONE || from[flow[index]] !== node) index++;
      path.push(flow[index]);
      flow[index] = NONE;
    }
    return path;
  }
}

function pathCost(path: readonly number[], cost: ArrayLike<number>): number {
  let sum = 0;
  for (const arc of path) sum += cost[arc];
  return sum;
}
