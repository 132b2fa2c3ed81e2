// How many ASes keep a route to a destination after a failure, with and without backups.
import type { AsGraph } from "../../paths/as-graph.js";
import { type AsRoutes, routesTo } from "../../paths/backup-routes.js";
import { RELATIONS } from "../../paths/relations.js";
import type { Random } from "../../random.js";
import { range } from "../../range.js";

/** What fails: the destination's link to the provider that carries most routes to it, or that whole provider. */
export const FAILURES = ["provider link", "provider"] as const;

/** Counts of the ASes that had a valley-free route before the failure, the failed one aside. */
export interface Reach {
  failure: (typeof FAILURES)[number];
  before: number;
  /** Those that still have a route, by policy. */
  valleyFree: number;
  guidelines: number;
  /** Those that some path still joins to the destination: no policy can do better. */
  joined: number;
  /** Advertisements that the routes after the failure take, by policy. */
  valleyFreeMessages: number;
  guidelinesMessages: number;
}

function hasProvider(graph: AsGraph, node: number): boolean {
  return graph.neighborsOf(node, "provider").length > 0;
}

function busiestProvider(graph: AsGraph, origin: number, { via }: AsRoutes): number {
  const carried = new Int32Array(graph.size);
  for (let node = 0; node < graph.size; node++) {
    let at = node;
    while (via[at] >= 0 && via[at] !== origin) at = via[at];
    carried[at]++;
  }
  return graph.neighborsOf(origin, "provider").reduce((most, each) => (carried[each] > carried[most] ? each : most));
}

/** Draws a destination among the ASes that have a provider, and tries each failure. */
export function sampleReach(graph: AsGraph, random: Random): Reach[] {
  let origin: number;
  do origin = Math.floor(random() * graph.size);
  while (!hasProvider(graph, origin));
  const before = routesTo(graph, origin, { backups: false });
  const provider = busiestProvider(graph, origin, before);
  return FAILURES.map((failure) => {
    const whole = failure === "provider";
    const cut = whole ? RELATIONS.flatMap((relation) => graph.neighborsOf(provider, relation)) : [origin];
    const failed = graph.arcsBetween(cut.map((neighbor) => [provider, neighbor]));
    const sources = range(graph.size).filter(
      (node) => before.kinds[node] && node !== origin && !(whole && node === provider),
    );
    const count = (reached: ArrayLike<unknown>): number => sources.filter((node) => reached[node]).length;
    const [plain, guided] = [false, true].map((backups) => routesTo(graph, origin, { backups, failed }));
    return {
      failure,
      before: sources.length,
      valleyFree: count(plain.kinds),
      guidelines: count(guided.kinds),
      joined: count(graph.joinedTo(origin, failed)),
      valleyFreeMessages: plain.messages,
      guidelinesMessages: guided.messages,
    };
  });
}
