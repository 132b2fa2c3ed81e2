// The blocking experiments of the OSN-IX paper: by link capacity at 1% blocking, then by load at the crossover.
import { seededRandom } from "../../random.js";
import { range } from "../../range.js";
import type { Study, StudyOptions } from "../study.js";
import { capacitySweeps, crossover, type Done, findings, type Job, type Outcome } from "./findings.js";
import { buildNetwork, type Layout } from "./network.js";
import { SCHEMES } from "./schemes.js";
import { blockingOf, calibrate, type Routing } from "./simulate.js";

export interface OsnIxOptions extends StudyOptions {
  network?: Layout;
  linkSlots?: number[];
  starSlots?: number;
  interAs?: number;
  routing?: Routing;
}

interface Setup {
  seed: number;
  layout: Layout;
  routings: Routing[];
  /** In rising order. */
  linkSlots: number[];
  starSlots: number;
  interAs: number;
  loadFactors: number[];
  replications: number;
  /** The mean holding times that a run measures. */
  holdingTimes: number;
}

const TARGET_BLOCKING = 0.01;
const QUICK = {
  linkSlots: [60, 120, 180, 240, 300, 400],
  loadFactors: [0.95, 1, 1.05],
  replications: 8,
  holdingTimes: 4,
};
const FULL = {
  linkSlots: [40, 60, 90, 120, 150, 180, 210, 240, 270, 300, 350, 400, 500],
  loadFactors: [0.9, 0.95, 1, 1.05, 1.1],
  replications: 20,
  holdingTimes: 30,
};

function capacityJobs({ routings, replications, linkSlots }: Setup): Job[] {
  return range(replications).flatMap((replication) =>
    routings.flatMap((routing) => linkSlots.map((slots) => ({ routing, replication, linkSlots: slots }))),
  );
}

function loadJobs({ loadFactors }: Setup, finished: Done[]): Job[] {
  return capacitySweeps(finished).flatMap((sweep) => {
    const point = crossover(sweep);
    if (point === undefined) return [];
    return loadFactors.map((factor) => ({
      ...sweep[0].job,
      linkSlots: point.linkSlots,
      load: { factor, erlangs: factor * point.erlangs },
    }));
  });
}

function run({ routing, replication, linkSlots, load }: Job, setup: Setup): Outcome {
  const { seed, layout, starSlots, interAs, holdingTimes } = setup;
  const model = {
    network: buildNetwork(layout, seededRandom(seed, `network/${replication}`)),
    routing,
    linkSlots,
    starSlots,
    interAs,
  };
  const calls = { seed, stream: `${replication}`, holdingTimes };
  const { erlangs, blocking: ideal } = load
    ? { ...load, blocking: blockingOf("global", model, load.erlangs, calls) }
    : calibrate(model, TARGET_BLOCKING, calls);
  const blocking = SCHEMES.map((scheme) => [
    scheme,
    scheme === "global" ? ideal : blockingOf(scheme, model, erlangs, calls),
  ]);
  return { erlangs, blocking: Object.fromEntries(blocking) };
}

export const study: Study<OsnIxOptions, Setup, Job, Outcome> = {
  prepare({ full, seed, replications, network = "random", linkSlots, starSlots = 100, interAs = 0.6, routing }) {
    const size = full ? FULL : QUICK;
    return {
      ...size,
      seed,
      layout: network,
      starSlots,
      interAs,
      routings: routing ? [routing] : ["single", "diverse"],
      linkSlots: [...new Set(linkSlots ?? size.linkSlots)].sort((a, b) => a - b),
      replications: replications ?? size.replications,
    };
  },
  stages: [capacityJobs, loadJobs],
  run,
  fold: findings,
};
