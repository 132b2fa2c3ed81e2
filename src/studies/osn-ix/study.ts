// The blocking experiments of the OSN-IX paper: by link capacity at 1% blocking, then by load at the crossover.
import { estimate, groupsOf, mean, range } from "../statistics.js";
import type { Chart, Finished, Row, Study, StudyOptions } from "../study.js";
import { SCHEMES, type Scheme } from "./schemes.js";
import { blockingOf, calibrate, type Model, type Routing } from "./simulate.js";

export interface OsnIxOptions extends StudyOptions {
  linkSlots?: number[];
  starSlots?: number;
  interAs?: number;
  routing?: Routing;
}

interface Setup {
  seed: number;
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

interface Point {
  routing: Routing;
  linkSlots: number;
  erlangs: number;
}

type Sweep = "capacity" | "load";
type Calibration = { sweep: "calibration" } & Omit<Point, "erlangs">;
type Run = { sweep: Sweep; scheme: Scheme; replication: number } & Point;
type Job = Calibration | Run;
/** The outcome is a calibration's Erlangs, or a run's blocking. */
type Done = Finished<Job, number>;

const TARGET_BLOCKING = 0.01;
const QUICK = {
  linkSlots: [60, 120, 180, 240, 300, 400],
  loadFactors: [0.95, 1, 1.05],
  replications: 4,
  holdingTimes: 4,
};
const FULL = {
  linkSlots: [40, 60, 90, 120, 150, 180, 210, 240, 270, 300, 350, 400, 500],
  loadFactors: [0.9, 0.95, 1, 1.05, 1.1],
  replications: 10,
  holdingTimes: 30,
};

function runsAt(sweep: Sweep, point: Point, { replications }: Setup): Run[] {
  return SCHEMES.flatMap((scheme) =>
    range(replications).map((replication) => ({ ...point, sweep, scheme, replication })),
  );
}

/** The runs of each point and scheme, with their blocking. */
function resultsOf(finished: Done[]): { run: Run; samples: number[] }[] {
  const runs = finished.filter((done): done is Finished<Run, number> => done.job.sweep !== "calibration");
  return groupsOf(runs, ({ job }) => ({ ...job, replication: 0 })).map((group) => ({
    run: group[0].job,
    samples: group.map(({ outcome }) => outcome),
  }));
}

/** Where `source-view` first stops blocking more than `destination-view`, between the two capacities around that. */
function crossover(finished: Done[], routing: Routing): Point | undefined {
  const results = resultsOf(finished).filter(({ run }) => run.sweep === "capacity" && run.routing === routing);
  const [sources, destinations] = ["source-view", "destination-view"].map((scheme) =>
    results.filter(({ run }) => run.scheme === scheme),
  );
  const gaps = sources.map(({ samples }, index) => mean(samples) - mean(destinations[index].samples));
  const after = gaps.findIndex((gap, index) => index > 0 && gaps[index - 1] > 0 && gap <= 0);
  if (after < 0) return undefined;
  const share = gaps[after - 1] / (gaps[after - 1] - gaps[after]);
  const between = (field: "linkSlots" | "erlangs"): number =>
    Math.round(sources[after - 1].run[field] * (1 - share) + sources[after].run[field] * share);
  return { routing, linkSlots: between("linkSlots"), erlangs: between("erlangs") };
}

function loadSweep(setup: Setup, finished: Done[], routing: Routing): Run[] {
  const point = crossover(finished, routing);
  if (point === undefined) return [];
  const loads = setup.loadFactors.map((factor) => Math.round(factor * point.erlangs));
  return [...new Set(loads)].flatMap((erlangs) => runsAt("load", { ...point, erlangs }, setup));
}

function crossoverNote(finished: Done[], routing: Routing): string {
  const point = crossover(finished, routing);
  return point
    ? `${routing}: source-view and destination-view cross at about ${point.linkSlots} slots a link.`
    : `${routing}: source-view and destination-view do not cross at these capacities, so there is no load sweep.`;
}

function chartsOf(rows: Row[]): Chart[] {
  return groupsOf(rows, ({ sweep, routing }) => [sweep, routing]).map(([{ sweep, routing }]) => ({
    title: `Blocking by ${sweep}, ${routing} paths`,
    x: sweep === "load" ? "erlangs" : "linkSlots",
    y: "blocking",
    error: "ci95",
    series: ["scheme"],
    where: { sweep, routing },
  }));
}

export const study: Study<OsnIxOptions, Setup, Job, number> = {
  prepare({ full, seed, replications, linkSlots, starSlots = 100, interAs = 0.6, routing }) {
    const size = full ? FULL : QUICK;
    return {
      ...size,
      seed,
      starSlots,
      interAs,
      routings: routing ? [routing] : ["single", "diverse"],
      linkSlots: [...new Set(linkSlots ?? size.linkSlots)].sort((a, b) => a - b),
      replications: replications ?? size.replications,
    };
  },

  stages: [
    (setup) =>
      setup.routings.flatMap((routing) =>
        setup.linkSlots.map((linkSlots): Job => ({ sweep: "calibration", routing, linkSlots })),
      ),
    (setup, finished) =>
      finished.flatMap(({ job, outcome }) => runsAt("capacity", { ...job, erlangs: outcome }, setup)),
    (setup, finished) => setup.routings.flatMap((routing) => loadSweep(setup, finished, routing)),
  ],

  run(job, { seed, starSlots, interAs, holdingTimes, replications }) {
    const model: Model = { routing: job.routing, linkSlots: job.linkSlots, starSlots, interAs };
    const runs = range(replications).map((index) => ({ seed, stream: `${index}`, holdingTimes }));
    if (job.sweep === "calibration") return calibrate(model, TARGET_BLOCKING, runs);
    return blockingOf(job.scheme, model, job.erlangs, runs[job.replication]);
  },

  fold(finished, { routings }) {
    const rows = resultsOf(finished).map(({ run: { sweep, routing, linkSlots, erlangs, scheme }, samples }): Row => {
      const { mean: blocking, ci95 } = estimate(samples);
      return { sweep, routing, linkSlots, erlangs, scheme, blocking, ci95 };
    });
    return { rows, notes: routings.map((routing) => crossoverNote(finished, routing)), charts: chartsOf(rows) };
  },
};
