// Problems for egress selection, drawn as in the paper's section 4.
import type { EgressFlow, EgressProblem } from "../../paths/egress.js";
import type { Arc } from "../../paths/graph.js";
import type { Random } from "../../random.js";
import { range } from "../../range.js";
import { sum } from "../../sum.js";
import { below, between, distance, pick, randomPoints, shuffled } from "../sampling.js";
import { bothWays, type Shape } from "../shape.js";
import { mean } from "../statistics.js";

const INTRA_CAPACITY = [400, 500] as const;
const INTER_CAPACITY = [250, 300] as const;
const ADVERTISED = [200, 250] as const;
const FLOW_BANDWIDTH = [10, 40] as const;
const MAX_EXITS_OF_ROUTER = 2;
export const PREFIXES = 1000;
const INGRESS_SHARE = 0.3;

/** Waxman's beta: the odds of a link fall by 1/e over this share of the longest distance. */
const WAXMAN_BETA = 0.2;
const LINKS_OF_NEW_NODE = 2;
/** Where capacities are scaled to the flows, these fill this share of the inter-domain links. */
const SCALED_LOAD = 0.5;

export type Domain = Shape<Arc & { capacity?: number }>;

export interface Recipe {
  domain: Domain;
  egresses: number;
  /** Drawn at random if left out. */
  egressRouters?: number[];
  flows: number;
  /** The flows are a sample of these, or else drawn as in the paper. */
  demands?: EgressFlow[];
  /** Scales the drawn capacities to suit the flows, as they would be for this many egress routers. */
  scaleFor?: number;
}

/** Waxman's model, grown a node at a time so that it is connected. */
export function waxman(nodeCount: number, random: Random): Shape {
  const points = randomPoints(nodeCount, random);
  const links = range(nodeCount).flatMap((from) => {
    const odds = (to: number): number => Math.exp(-distance(points[from], points[to]) / (WAXMAN_BETA * Math.SQRT2));
    // The first few to finish an exponential race are a weighted sample.
    const race = range(from).map((to) => ({ to, finish: -Math.log(1 - random()) / odds(to) }));
    const winners = race.sort((a, b) => a.finish - b.finish).slice(0, LINKS_OF_NEW_NODE);
    return winners.map(({ to }) => ({ from, to }));
  });
  return { nodeCount, links };
}

export const ingressCount = (nodeCount: number): number => Math.max(1, Math.round(nodeCount * INGRESS_SHARE));

/** Flows are aggregates, so no two have the same ingress and prefix. */
function drawFlows(count: number, ingresses: number[], random: Random): EgressFlow[] {
  const flows = new Map<string, EgressFlow>();
  while (flows.size < count) {
    const [ingress, prefix] = [pick(ingresses, random), below(PREFIXES, random)];
    const bandwidth = Math.round(between(FLOW_BANDWIDTH, random));
    if (!flows.has(`${ingress} ${prefix}`)) flows.set(`${ingress} ${prefix}`, { ingress, prefix, bandwidth });
  }
  return [...flows.values()];
}

/** Never so small that the largest flow fits nowhere. */
function capacityScale(flows: EgressFlow[], egresses: number): number {
  const sizes = flows.map(({ bandwidth }) => bandwidth);
  const exitCapacity = egresses * mean([1, MAX_EXITS_OF_ROUTER]) * mean(INTER_CAPACITY);
  return Math.max(sum(sizes) / SCALED_LOAD / exitCapacity, Math.max(...sizes) / ADVERTISED[0]);
}

/** Each part has its own stream, so that more flows, or more egress routers, only add to the same instance. */
export function drawProblem(recipe: Recipe, stream: (name: string) => Random): EgressProblem {
  const { domain, demands, scaleFor } = recipe;
  const nodes = shuffled(range(domain.nodeCount), stream("roles"));
  const routers = recipe.egressRouters ?? nodes.slice(0, recipe.egresses);
  const ingresses = nodes.filter((node) => !routers.includes(node)).slice(-ingressCount(domain.nodeCount));
  const flows = demands
    ? shuffled(demands, stream("flows")).slice(0, recipe.flows)
    : drawFlows(recipe.flows, ingresses, stream("flows"));
  const scale = scaleFor === undefined ? 1 : capacityScale(demands ?? flows, scaleFor);

  const forLinks = stream("links");
  const links = domain.links.map(({ from, to, capacity }) => {
    return { from, to, capacity: capacity ?? scale * between(INTRA_CAPACITY, forLinks) };
  });
  const forExits = stream("exits");
  const exits: { router: number; capacity: number }[] = [];
  const exitsByRouter = routers.map((router) =>
    range(1 + below(MAX_EXITS_OF_ROUTER, forExits)).map(
      () => exits.push({ router, capacity: scale * between(INTER_CAPACITY, forExits) }) - 1,
    ),
  );
  // Only the prefixes in use get routes, and are numbered anew.
  const used = new Map([...new Set(flows.map(({ prefix }) => prefix))].map((prefix, index) => [prefix, index]));
  const routes = [...used.keys()].map((prefix) => {
    const random = stream(`prefix ${prefix}`);
    return exitsByRouter.map((own) => ({ exit: pick(own, random), bandwidth: scale * between(ADVERTISED, random) }));
  });
  const renumbered = flows.map((flow) => ({ ...flow, prefix: used.get(flow.prefix) as number }));
  return { nodeCount: domain.nodeCount, arcs: bothWays(links), exits, routes, flows: renumbered };
}
