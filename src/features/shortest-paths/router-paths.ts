// The equal-cost next hops of a group of routers toward one of them. A segment with more than two routers is a node
// of the graph, as a network is in OSPF, so that a search takes time with its members and not with their pairs.
import type { FibName } from "../../control/host.js";
import type { Interface, NetworkNode, RouterNode } from "../../network/nodes.js";
import { fibsUsing } from "../../network/routes/connected.js";
import { nextHopTo } from "../../network/routes/neighbors.js";
import type { NextHop } from "../../network/routes/routing.js";
import { oncePer } from "../../network/state.js";
import { type Arc, Graph, ShortestPaths } from "../../paths/graph.js";

/** It leaves a router by `via`, and reaches one at `neighbor`. An arc to or from a segment's node has only one. */
interface RouterArc extends Arc {
  via?: Interface;
  neighbor?: Interface;
}

/** The shortest arcs from one node, in a tree of the sets that have been met, each under the set without its last. */
interface ArcSet {
  /** Once they are needed: a router's hop for the set, and a segment's arcs in it. */
  hop?: number;
  arcs?: RouterArc[];
  /** By an arc, or after an arc to a segment by the set of arcs that leave the segment. */
  larger?: Map<number | ArcSet, ArcSet>;
}

function extended(set: ArcSet, by: number | ArcSet): ArcSet {
  set.larger ??= new Map();
  let larger = set.larger.get(by);
  if (larger === undefined) {
    larger = {};
    set.larger.set(by, larger);
  }
  return larger;
}

/** The routers keep their numbers, and segments' nodes follow them. */
function arcsAmong(routers: RouterNode[], fib: FibName): { arcs: RouterArc[]; nodeCount: number } {
  const numbers = new Map<NetworkNode, number>(routers.map((router, number) => [router, number]));
  const arcs: RouterArc[] = [];
  let nodeCount = routers.length;
  const endsOf = oncePer((segment: Interface[]): Omit<RouterArc, "from">[] => {
    const members = segment.flatMap((neighbor) => {
      const to = numbers.get(neighbor.node);
      return to === undefined ? [] : { to, neighbor };
    });
    if (members.length <= 2) return members;
    for (const { to, neighbor } of members) arcs.push({ from: nodeCount, to, neighbor });
    return [{ to: nodeCount++ }];
  });
  for (const [from, router] of routers.entries()) {
    for (const via of router.interfaces.filter((each) => each.up && fibsUsing(router, each).includes(fib))) {
      for (const { to, neighbor } of endsOf(via.segment)) if (neighbor !== via) arcs.push({ from, to, via, neighbor });
    }
  }
  return { arcs, nodeCount };
}

export class RouterPaths {
  private readonly arcs: RouterArc[];
  private readonly graph: Graph;
  private readonly costs: Float64Array;
  private readonly search: ShortestPaths;
  /** By node: the root of its tree of sets, and for a segment its set toward the present target. */
  private readonly emptySets: ArcSet[];
  private readonly segmentSets: ArcSet[];

  constructor(
    private readonly routers: RouterNode[],
    fib: FibName,
  ) {
    const { arcs, nodeCount } = arcsAmong(routers, fib);
    this.arcs = arcs;
    this.graph = new Graph(nodeCount, arcs);
    this.costs = Float64Array.from(arcs, ({ via }) => via?.cost ?? 0);
    this.search = new ShortestPaths(this.graph.reversed());
    this.emptySets = Array.from({ length: nodeCount }, () => ({ hop: 0 }));
    this.segmentSets = [...this.emptySets];
  }

  aimAt(target: number): void {
    this.search.run(target, this.costs);
    for (let node = this.routers.length; node < this.graph.nodeCount; node++)
      this.segmentSets[node] = this.setFrom(node);
  }

  /** The router's hop along all its shortest paths to the target, or 0 if it has none. */
  hopFrom(router: number): number {
    const set = this.setFrom(router);
    set.hop ??= this.routers[router].routing.hopFor(this.nextHopsFrom(router));
    return set.hop;
  }

  private setFrom(node: number): ArcSet {
    const { firstOut, outArcs, to } = this.graph;
    let set = this.emptySets[node];
    for (let index = firstOut[node]; index < firstOut[node + 1]; index++) {
      const arc = outArcs[index];
      if (!this.search.isShortest(arc)) continue;
      set = extended(set, arc);
      if (to[arc] >= this.routers.length) set = extended(set, this.segmentSets[to[arc]]);
    }
    return set;
  }

  private shortestFrom(node: number): RouterArc[] {
    return [...this.graph.arcsFrom(node)].filter((arc) => this.search.isShortest(arc)).map((arc) => this.arcs[arc]);
  }

  private nextHopsFrom(router: number): NextHop[] {
    return this.shortestFrom(router).flatMap((arc) => {
      const arrivals = arc.neighbor === undefined ? this.arrivalsFrom(arc.to) : [arc];
      return arrivals.map(({ neighbor }) => nextHopTo(arc.via as Interface, neighbor as Interface));
    });
  }

  private arrivalsFrom(segment: number): RouterArc[] {
    const set = this.segmentSets[segment];
    set.arcs ??= this.shortestFrom(segment);
    return set.arcs;
  }
}
