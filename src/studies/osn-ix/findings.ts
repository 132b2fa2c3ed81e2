// The study's curves, and the paper's claims as they fare on each network.
import { estimate, groupsOf, mean } from "../statistics.js";
import type { Chart, Findings, Finished, Row } from "../study.js";
import { SCHEMES, type Scheme } from "./schemes.js";
import type { Routing } from "./simulate.js";

export interface Job {
  routing: Routing;
  /** It picks the network, unless that is the ladder, and the calls. */
  replication: number;
  linkSlots: number;
  /** Without it, the load is the one at which `global` blocks 1%. */
  load?: { erlangs: number; factor: number };
}

export interface Outcome {
  erlangs: number;
  blocking: Record<Scheme, number>;
}

export type Done = Finished<Job, Outcome>;

/** Differences in blocking up to the first count as close, and those above the second as clear. */
const CLOSE = 0.01;
const CLEAR = 0.005;

/** Each network's runs of one routing, by rising capacity. */
export const capacitySweeps = (finished: Done[]): Done[][] =>
  groupsOf(
    finished.filter(({ job }) => job.load === undefined),
    ({ job }) => [job.routing, job.replication],
  );

const gapsOf = (sweep: Done[], a: Scheme, b: Scheme): number[] =>
  sweep.map(({ outcome: { blocking } }) => blocking[a] - blocking[b]);

/** Where `source-view` stops blocking more than `destination-view`, if each is clearly the worse on its side of that. */
export function crossover(sweep: Done[]): { linkSlots: number; erlangs: number } | undefined {
  const gaps = gapsOf(sweep, "source-view", "destination-view");
  const worse = gaps.findIndex((gap) => gap > CLEAR);
  if (worse < 0 || !gaps.slice(worse).some((gap) => gap < -CLEAR)) return undefined;
  const after = gaps.findIndex((gap, index) => index > worse && gap <= 0);
  const share = gaps[after - 1] / (gaps[after - 1] - gaps[after]);
  const between = (of: (done: Done) => number): number =>
    Math.round(of(sweep[after - 1]) * (1 - share) + of(sweep[after]) * share);
  return { linkSlots: between(({ job }) => job.linkSlots), erlangs: between(({ outcome }) => outcome.erlangs) };
}

const neverClearlyMore = (sweep: Done[], a: Scheme, b: Scheme): boolean =>
  gapsOf(sweep, a, b).every((gap) => gap <= CLEAR);
const OTHERS = ["per-domain", "source-view", "destination-view"] as const;

/** Each is about every capacity of one network. */
const CLAIMS: Record<string, (sweep: Done[]) => boolean> = {
  "osn-ix is close to global": (sweep) => gapsOf(sweep, "osn-ix", "global").every((gap) => Math.abs(gap) <= CLOSE),
  "osn-ix is the best but for global": (sweep) => OTHERS.every((other) => neverClearlyMore(sweep, "osn-ix", other)),
  "per-domain is the worst": (sweep) => SCHEMES.every((other) => neverClearlyMore(sweep, other, "per-domain")),
  "the view extensions cross": (sweep) => crossover(sweep) !== undefined,
};

function claimRows(sweeps: Done[][]): Row[] {
  return groupsOf(sweeps, ([{ job }]) => job.routing).flatMap((own) =>
    Object.entries(CLAIMS).map(([claim, holds]) => {
      const count = own.filter(holds).length;
      return { routing: own[0][0].job.routing, claim, holds: count, of: own.length, share: count / own.length };
    }),
  );
}

function networkRow(sweep: Done[]): Row {
  const { routing, replication } = sweep[0].job;
  const most = (a: Scheme, b: Scheme): number => Math.max(...gapsOf(sweep, a, b));
  return {
    routing,
    network: replication + 1,
    osnIxOverGlobal: most("osn-ix", "global"),
    worstOverPerDomain: Math.max(...SCHEMES.map((scheme) => most(scheme, "per-domain"))),
    crossoverSlots: crossover(sweep)?.linkSlots ?? null,
  };
}

function rowsAt(runs: Done[]): Row[] {
  const { routing, load } = runs[0].job;
  const linkSlots = Math.round(mean(runs.map(({ job }) => job.linkSlots)));
  const erlangs = Number(mean(runs.map(({ outcome }) => outcome.erlangs)).toPrecision(4));
  return SCHEMES.map((scheme) => {
    const { mean: blocking, ci95 } = estimate(runs.map(({ outcome }) => outcome.blocking[scheme]));
    return { sweep: load ? "load" : "capacity", routing, linkSlots, erlangs, scheme, blocking, ci95 };
  });
}

function crossoverNote(sweeps: Done[][]): string {
  const places = sweeps.flatMap((sweep) => crossover(sweep)?.linkSlots ?? []);
  const subject = `${sweeps[0][0].job.routing}: source-view and destination-view`;
  if (places.length === 0) return `${subject} do not clearly cross at these capacities, so there is no load sweep.`;
  return `${subject} cross in ${places.length} of ${sweeps.length} replications, on average at ${Math.round(mean(places))} slots a link. The load sweep is of those.`;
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

export function findings(finished: Done[]): Findings {
  const sweeps = capacitySweeps(finished);
  const points = groupsOf(finished, ({ job: { routing, linkSlots, load } }) => [
    routing,
    load ? [load.factor] : linkSlots,
  ]);
  const rows = points.flatMap(rowsAt);
  return {
    rows,
    tables: { claims: claimRows(sweeps), networks: sweeps.map(networkRow) },
    notes: [
      `A claim holds on a network if it does at every capacity. Close is within ${100 * CLOSE} point of blocking, and a difference of up to ${100 * CLEAR} counts as none.`,
      ...groupsOf(sweeps, ([{ job }]) => job.routing).map(crossoverNote),
    ],
    charts: chartsOf(rows),
  };
}
