// The experiments of OBGP-BR: safety on the paper's figure 4, convergence against the MRAI, and the reach of backups.
import { basename } from "node:path";
import { InputError } from "../../errors.js";
import { readAsRelationships } from "../../formats/as-relationships.js";
import { AsGraph, type AsLink } from "../../paths/as-graph.js";
import { seededRandom } from "../../random.js";
import { range } from "../../range.js";
import { sum } from "../../sum.js";
import { estimate, groupsOf, mean } from "../statistics.js";
import type { Row, Study, StudyOptions } from "../study.js";
import { runTrial, type Trial, type TrialOutcome } from "./convergence.js";
import { randomHierarchy } from "./networks.js";
import { type Reach, sampleReach } from "./reach.js";

const REPLICATIONS = { quick: 10, full: 200 };
const DESTINATIONS = { quick: 100, full: 2000 };
const MRAI_SECONDS = [0, 1, 5, 15, 30];
const GENERATED_ASES = 5000;

export interface BackupOptions extends StudyOptions {
  relationships?: string;
  destinations?: number;
  mrai?: number[];
}

interface Setup {
  seed: number;
  replications: number;
  destinations: number;
  mrais: number[];
  /** The graph on which reach is measured. Each link is three numbers: two ASes, and 1 if they are peers. */
  graph: { name: string; links: number[] };
}

type Job = Trial | { destination: number };
type Outcome = TrialOutcome | Reach[];

const graphs = new WeakMap<Setup, AsGraph>();

function graphOf(setup: Setup): AsGraph {
  const { links } = setup.graph;
  const linkAt = (at: number): AsLink => ({
    a: links[at],
    b: links[at + 1],
    relation: links[at + 2] ? "peer" : "customer",
  });
  const graph = graphs.get(setup) ?? new AsGraph(range(links.length / 3).map((index) => linkAt(3 * index)));
  graphs.set(setup, graph);
  return graph;
}

function listJobs({ replications, destinations, mrais }: Setup): Job[] {
  const longest = Math.max(...mrais);
  const points: Omit<Trial, "replication">[] = [
    { network: "figure-4", policy: "own", failure: "link", mrai: longest },
    { network: "figure-4", policy: "guidelines", failure: "link", mrai: longest },
    ...(["link", "origin"] as const).flatMap((failure) =>
      (["valley-free", "guidelines"] as const).flatMap((policy) =>
        mrais.map((mrai) => ({ network: "hierarchy" as const, policy, failure, mrai })),
      ),
    ),
  ];
  const trials = points.flatMap((point) => range(replications).map((replication) => ({ ...point, replication })));
  return [...trials, ...range(destinations).map((destination) => ({ destination }))];
}

function convergenceRow(trials: (Trial & TrialOutcome)[]): Row {
  const { network, policy, failure, mrai } = trials[0];
  const converged = trials.every((trial) => trial.converged);
  const messages = estimate(trials.map((trial) => trial.messages));
  const seconds = converged ? estimate(trials.map((trial) => trial.seconds)) : { mean: null, ci95: null };
  return {
    ...{ network, policy, failure, mrai, convergedBefore: trials.every((trial) => trial.convergedBefore), converged },
    ...{ messages: messages.mean, messagesCi95: messages.ci95, seconds: seconds.mean, ci95: seconds.ci95 },
  };
}

function reachRow(network: string, samples: Reach[]): Row {
  const kept = estimate(samples.map(({ guidelines, valleyFree }) => guidelines - valleyFree));
  const average = (column: Exclude<keyof Reach, "failure">): number => mean(samples.map((sample) => sample[column]));
  const savable = sum(samples.map(({ joined, valleyFree }) => joined - valleyFree));
  return {
    ...{ network, failure: samples[0].failure, destinations: samples.length, before: average("before") },
    ...{ valleyFree: average("valleyFree"), guidelines: average("guidelines"), joined: average("joined") },
    ...{ keptByBackups: kept.mean, ci95: kept.ci95 },
    shareOfSavable: savable === 0 ? null : (kept.mean * samples.length) / savable,
    messageRatio:
      average("valleyFreeMessages") === 0 ? null : average("guidelinesMessages") / average("valleyFreeMessages"),
  };
}

export const study: Study<BackupOptions, Setup, Job, Outcome> = {
  async prepare(options, warn) {
    const { seed, relationships: path } = options;
    const scale = options.full ? "full" : "quick";
    const links =
      path === undefined
        ? randomHierarchy(GENERATED_ASES, seededRandom(seed, "graph"))
        : await readAsRelationships(path, warn);
    if (links.every(({ relation }) => relation === "peer")) {
      throw new InputError(`${path} has no provider whose failure could be tried; add lines such as 1|2|-1`);
    }
    return {
      seed,
      replications: options.replications ?? REPLICATIONS[scale],
      destinations: options.destinations ?? DESTINATIONS[scale],
      mrais: [...new Set(options.mrai ?? MRAI_SECONDS)],
      graph: {
        name: path === undefined ? `hierarchy of ${GENERATED_ASES}` : basename(path),
        links: links.flatMap(({ a, b, relation }) => [a, b, +(relation === "peer")]),
      },
    };
  },
  stages: [listJobs],
  run(job, setup) {
    if (!("destination" in job)) return runTrial(job, setup.seed);
    return sampleReach(graphOf(setup), seededRandom(setup.seed, `destination ${job.destination}`));
  },
  fold(finished, setup) {
    const trials = finished.flatMap(({ job, outcome }) =>
      "destination" in job || Array.isArray(outcome) ? [] : [{ ...job, ...outcome }],
    );
    const samples = finished.flatMap(({ outcome }) => (Array.isArray(outcome) ? outcome : []));
    const points = groupsOf(trials, ({ network, policy, failure, mrai }) => [network, policy, failure, mrai]);
    const cycling = points.flatMap((point) => point.find(({ cycle }) => cycle !== null) ?? []);
    const curves = { x: "mrai", series: ["policy", "failure"], where: { network: "hierarchy" } };
    return {
      rows: points.map(convergenceRow),
      tables: { reach: groupsOf(samples, ({ failure }) => failure).map((group) => reachRow(setup.graph.name, group)) },
      notes: cycling.map(
        ({ network, policy, cycle }) => `${network} oscillates under ${policy} policies: ${cycle}, and again.`,
      ),
      charts: [
        { ...curves, title: "Convergence against the MRAI", y: "seconds", error: "ci95" },
        { ...curves, title: "Updates against the MRAI", y: "messages", error: "messagesCi95" },
      ],
    };
  },
};
