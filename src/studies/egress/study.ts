// The experiment of "Multi-objective Egress Router Selection Policies for Inter-domain Traffic with Bandwidth Guarantees".
import {
  EGRESS_OBJECTIVES,
  EGRESS_POLICIES,
  type EgressObjective,
  type EgressPolicy,
  type EgressProblem,
  type EgressScore,
  scoreEgresses,
  selectEgresses,
} from "../../paths/egress.js";
import { type Random, seededRandom } from "../../random.js";
import { range } from "../../range.js";
import { shuffled } from "../sampling.js";
import type { Study } from "../study.js";
import { findings } from "./findings.js";
import { drawProblem, waxman } from "./instance.js";
import { type EgressOptions, type EgressSetup, prepare, WAXMAN_ROUTERS } from "./setup.js";

/** The size of the instances that are also solved exactly. A user's domain is used whole, if it is not too large. */
const SMALL = { routers: 12, egresses: 3, flows: 10, maxLinks: 64 };

export interface EgressJob {
  sweep: "flows" | "egresses" | "optimum";
  replication: number;
  flows: number;
  egresses: number;
}

export interface EgressOutcome {
  scores: { policy: EgressPolicy; alpha: number | null; score: EgressScore }[];
  optima?: Partial<Record<EgressObjective, number>>;
}

function jobs(setup: EgressSetup): EgressJob[] {
  const { reference, domain, demands, egressRouters } = setup;
  const points = [
    ...setup.flowCounts.map((flows) => ({ sweep: "flows" as const, flows, egresses: reference.egresses })),
    ...setup.egressCounts.map((egresses) => ({ sweep: "egresses" as const, flows: reference.flows, egresses })),
  ];
  const small = {
    sweep: "optimum" as const,
    flows: Math.min(SMALL.flows, demands?.length ?? SMALL.flows),
    egresses: egressRouters?.length ?? (domain ? Math.min(SMALL.egresses, reference.egresses) : SMALL.egresses),
  };
  const solvable = domain === undefined || domain.links.length <= SMALL.maxLinks;
  // In order of replication, slow and quick jobs are mixed, and the time left is a fair guess.
  return [
    ...range(solvable ? setup.smallInstances : 0).map((replication) => ({ ...small, replication })),
    ...range(setup.replications).flatMap((replication) => points.map((point) => ({ ...point, replication }))),
  ].sort((a, b) => a.replication - b.replication);
}

function problemOf(
  { sweep, flows, egresses }: EgressJob,
  setup: EgressSetup,
  stream: (name: string) => Random,
): EgressProblem {
  const { egressRouters, demands } = setup;
  const domain = setup.domain ?? waxman(sweep === "optimum" ? SMALL.routers : WAXMAN_ROUTERS, stream("graph"));
  if (sweep !== "optimum") {
    const scaleFor = demands && setup.reference.egresses;
    return drawProblem({ domain, egresses, egressRouters, flows, demands, scaleFor }, stream);
  }
  const sample = demands && shuffled(demands, stream("sample")).slice(0, flows);
  return drawProblem({ domain, egresses, egressRouters, flows, demands: sample, scaleFor: egresses }, stream);
}

async function run(job: EgressJob, setup: EgressSetup): Promise<EgressOutcome> {
  const stream = (name: string): Random => seededRandom(setup.seed, `${name} ${job.replication}`);
  const problem = problemOf(job, setup, stream);
  const alphas = job.sweep === "flows" ? setup.alphas : [setup.reference.alpha];
  const scores = EGRESS_POLICIES.flatMap((policy) =>
    (policy === "shortest-distance" ? alphas : [null]).map((alpha) => {
      const choices = selectEgresses(problem, { policy, alpha: alpha ?? 0, random: stream("policy") });
      return { policy, alpha, score: scoreEgresses(problem, choices) };
    }),
  );
  if (job.sweep !== "optimum") return { scores };
  const { optimum } = await import("./optimum.js");
  const optima: EgressOutcome["optima"] = {};
  for (const objective of EGRESS_OBJECTIVES) optima[objective] = await optimum(problem, objective);
  return { scores, optima };
}

export const study: Study<EgressOptions, EgressSetup, EgressJob, EgressOutcome> = {
  prepare,
  stages: [jobs],
  run,
  fold: findings,
};
