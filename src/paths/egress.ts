// Egress selection with bandwidth guarantees: the greedy-cost heuristic of Ho et al. Any one unit of bandwidth will do.
import { type Arc, Graph, NONE, ShortestPaths } from "./graph.js";

export const EGRESS_POLICIES = ["random", "closest", "widest", "highest-availability", "shortest-distance"] as const;
export type EgressPolicy = (typeof EGRESS_POLICIES)[number];

/** What the egress router at an inter-domain link has been advertised for a prefix. */
export interface EgressRoute {
  readonly exit: number;
  readonly bandwidth: number;
}

export interface EgressFlow {
  readonly ingress: number;
  /** An index into `routes`. */
  readonly prefix: number;
  readonly bandwidth: number;
}

export interface EgressProblem {
  readonly nodeCount: number;
  /** The links inside the domain, one way each. */
  readonly arcs: readonly (Arc & { readonly capacity: number })[];
  /** The inter-domain links. */
  readonly exits: readonly { readonly router: number; readonly capacity: number }[];
  /** By prefix. */
  readonly routes: readonly (readonly EgressRoute[])[];
  readonly flows: readonly EgressFlow[];
}

export interface EgressChoice {
  readonly route: EgressRoute;
  /** The arcs from the ingress to the egress router. */
  readonly path: readonly number[];
}

export interface EgressRule {
  readonly policy: EgressPolicy;
  /** How strongly `shortest-distance` favors links with room. */
  readonly alpha: number;
  readonly random: () => number;
}

/** A feasible egress, with what is free before the flow is added. */
interface Candidate extends EgressChoice {
  readonly pathFree: readonly number[];
  readonly exitFree: number;
  readonly exitCapacity: number;
}

/** The lowest cost wins; later numbers break ties. */
type Cost = (candidate: Candidate, need: number, rule: EgressRule) => number[];

const COSTS: Record<EgressPolicy, Cost> = {
  random: (_candidate, _need, { random }) => [random()],
  closest: ({ path, pathFree, exitFree }) => [path.length, -Math.min(...pathFree), -exitFree],
  widest: ({ path, pathFree, exitFree }) => [-Math.min(...pathFree), path.length, -exitFree],
  "highest-availability": ({ path, exitFree, exitCapacity }, need) => [-(exitFree - need) / exitCapacity, path.length],
  // Equations 10 to 12.
  "shortest-distance": ({ path, pathFree, exitFree }, need, { alpha }) => [
    pathFree.reduce((distance, free) => distance + (free - need) ** -alpha, (exitFree - need) ** -alpha),
    path.length,
  ],
};

function isCheaper(a: number[], b: number[]): boolean {
  const place = a.findIndex((cost, index) => cost !== b[index]);
  return place >= 0 && a[place] < b[place];
}

/** The bandwidth that is still free, and the flows' claims on it. */
export class EgressSelector {
  private readonly arcFree: Float64Array;
  private readonly exitFree: Float64Array;
  private readonly routeUsed = new Map<EgressRoute, number>();
  private readonly paths: ShortestPaths;
  private readonly hopCost: Float64Array;
  /** By node: the bottleneck and the last arc of the widest of the shortest paths. */
  private readonly width: Float64Array;
  private readonly lastArc: Int32Array;

  constructor(private readonly problem: Omit<EgressProblem, "flows">) {
    this.arcFree = Float64Array.from(problem.arcs, ({ capacity }) => capacity);
    this.exitFree = Float64Array.from(problem.exits, ({ capacity }) => capacity);
    this.paths = new ShortestPaths(new Graph(problem.nodeCount, problem.arcs));
    this.hopCost = new Float64Array(problem.arcs.length);
    this.width = new Float64Array(problem.nodeCount);
    this.lastArc = new Int32Array(problem.nodeCount);
  }

  /** Steps 2 and 3: the cheapest feasible egress. */
  choose(flow: EgressFlow, rule: EgressRule): EgressChoice | undefined {
    let best: { choice: EgressChoice; cost: number[] } | undefined;
    for (const candidate of this.feasible(flow)) {
      const cost = COSTS[rule.policy](candidate, flow.bandwidth, rule);
      if (best === undefined || isCheaper(cost, best.cost)) best = { choice: candidate, cost };
    }
    return best && { route: best.choice.route, path: best.choice.path };
  }

  /** Step 4. */
  reserve({ route, path }: EgressChoice, bandwidth: number): void {
    for (const arc of path) this.arcFree[arc] -= bandwidth;
    this.exitFree[route.exit] -= bandwidth;
    this.routeUsed.set(route, (this.routeUsed.get(route) ?? 0) + bandwidth);
  }

  /** The second and third checks: the advertised bandwidth, and the inter-domain link. */
  hasRoom(route: EgressRoute, need: number): boolean {
    return route.bandwidth - (this.routeUsed.get(route) ?? 0) >= need && this.exitFree[route.exit] >= need;
  }

  /** The first check is for a path inside the domain. */
  private feasible({ ingress, prefix, bandwidth }: EgressFlow): Candidate[] {
    const candidates: Candidate[] = [];
    this.findPaths(ingress, bandwidth);
    for (const route of this.problem.routes[prefix]) {
      const { router, capacity } = this.problem.exits[route.exit];
      if (this.paths.distance[router] === Infinity || !this.hasRoom(route, bandwidth)) continue;
      const exitFree = this.exitFree[route.exit];
      const path = this.pathTo(router);
      candidates.push({
        route,
        path,
        pathFree: path.map((arc) => this.arcFree[arc]),
        exitFree,
        exitCapacity: capacity,
      });
    }
    return candidates;
  }

  /** CSPF with unit costs. Of the paths with the fewest hops, it takes the widest. */
  private findPaths(ingress: number, need: number): void {
    const { paths, hopCost, arcFree, width, lastArc } = this;
    const { firstOut, outArcs, to } = paths.graph;
    for (let arc = 0; arc < hopCost.length; arc++) hopCost[arc] = arcFree[arc] < need ? Infinity : 1;
    width.fill(-1);
    width[ingress] = Infinity;
    lastArc[ingress] = NONE;
    for (const node of paths.run(ingress, hopCost).order) {
      for (let index = firstOut[node]; index < firstOut[node + 1]; index++) {
        const arc = outArcs[index];
        const through = Math.min(width[node], arcFree[arc]);
        if (through <= width[to[arc]] || !paths.isShortest(arc)) continue;
        width[to[arc]] = through;
        lastArc[to[arc]] = arc;
      }
    }
  }

  private pathTo(node: number): number[] {
    const path: number[] = [];
    for (let arc = this.lastArc[node]; arc !== NONE; arc = this.lastArc[this.paths.graph.from[arc]]) path.push(arc);
    return path.reverse();
  }
}

/**
 * Places the flows, largest first. The result is by flow; undefined marks one that no egress can carry. Pass a
 * `selector` that holds earlier reservations to place the flows around those.
 */
export function selectEgresses(
  problem: EgressProblem,
  rule: EgressRule,
  selector = new EgressSelector(problem),
): (EgressChoice | undefined)[] {
  const { flows } = problem;
  const choices = flows.map((): EgressChoice | undefined => undefined);
  for (const flow of [...flows.keys()].sort((a, b) => flows[b].bandwidth - flows[a].bandwidth)) {
    const choice = selector.choose(flows[flow], rule);
    if (choice !== undefined) selector.reserve(choice, flows[flow].bandwidth);
    choices[flow] = choice;
  }
  return choices;
}

export const EGRESS_OBJECTIVES = ["bandwidth", "maxIntraUtilization", "maxInterUtilization"] as const;
export type EgressObjective = (typeof EGRESS_OBJECTIVES)[number];

/** The paper's three objectives (equations 1 to 3), and the number of flows left out. */
export type EgressScore = Record<EgressObjective | "rejected", number>;

export function scoreEgresses(problem: EgressProblem, choices: readonly (EgressChoice | undefined)[]): EgressScore {
  const arcLoad = problem.arcs.map(() => 0);
  const exitLoad = problem.exits.map(() => 0);
  for (const [flow, choice] of choices.entries()) {
    if (choice === undefined) continue;
    for (const arc of choice.path) arcLoad[arc] += problem.flows[flow].bandwidth;
    exitLoad[choice.route.exit] += problem.flows[flow].bandwidth;
  }
  const fullest = (loads: number[], links: readonly { capacity: number }[]): number =>
    loads.reduce((most, load, link) => (load > 0 ? Math.max(most, load / links[link].capacity) : most), 0);
  return {
    bandwidth: arcLoad.reduce((total, load) => total + load, 0),
    maxIntraUtilization: fullest(arcLoad, problem.arcs),
    maxInterUtilization: fullest(exitLoad, problem.exits),
    rejected: choices.filter((choice) => choice === undefined).length,
  };
}
