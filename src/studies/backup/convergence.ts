// How BGP settles after a failure: on the paper's figure 4, and on random hierarchies against the MRAI.
import { formatCycle } from "../../control/bgp/oscillation.js";
import { SECOND } from "../../control/host.js";
import type { AsLink } from "../../paths/as-graph.js";
import { type Random, seededRandom } from "../../random.js";
import { AsNetwork } from "./as-network.js";
import { FIGURE_4, pick, randomHierarchy } from "./networks.js";

const HIERARCHY_SIZE = 60;

export interface Trial {
  network: "figure-4" | "hierarchy";
  policy: "own" | "valley-free" | "guidelines";
  /** One link of the origin to a provider, or every link of the origin. */
  failure: "link" | "origin";
  /** Seconds. */
  mrai: number;
  replication: number;
}

export interface TrialOutcome {
  convergedBefore: boolean;
  converged: boolean;
  messages: number;
  seconds: number;
  cycle: string | null;
}

function layout({ network, failure }: Trial, random: Random): { links: AsLink[]; origin: number; failed: AsLink[] } {
  if (network === "figure-4") return { ...FIGURE_4, failed: [FIGURE_4.failure] };
  const links = randomHierarchy(HIERARCHY_SIZE, random);
  const uplink = pick(
    links.filter(({ relation }) => relation === "customer"),
    random,
  );
  const origin = uplink.b;
  return {
    links,
    origin,
    failed: failure === "link" ? [uplink] : links.filter(({ a, b }) => a === origin || b === origin),
  };
}

/** Trials of one replication share their network, delays and failure. */
export function runTrial(trial: Trial, seed: number): TrialOutcome {
  const random = seededRandom(seed, `convergence ${trial.replication}`);
  const { links, origin, failed } = layout(trial, random);
  const policy = trial.policy === "own" ? FIGURE_4.rankings : trial.policy;
  const network = new AsNetwork(links, origin, policy, trial.mrai * SECOND, random);
  const before = network.settle();
  network.fail(failed);
  const { oscillation, ...after } = network.settle();
  return { ...after, convergedBefore: before.converged, cycle: oscillation ? formatCycle(oscillation.cycle) : null };
}
