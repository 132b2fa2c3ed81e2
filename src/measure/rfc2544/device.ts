// The search on the wall clock, where trials are noisy and cost time. As in MLRsearch, short ones find the place and full
// ones decide it, and every trial counts toward both loss ratios.
import type { Figure, Findings, SearchOptions } from "./findings.js";
import { LOSS_STEPS, TOLERATED_LOSS } from "./result.js";
import { longestBurst, lossOf, type Testbed, type Trial } from "./testbed.js";

const FULL_TRIAL = 1e9;
const SHORTEST_TRIAL = 100e6;
/** The least that a full trial waits for its last frames. */
const PATIENCE = 250e6;
/** A load counts as offered if this much of it was. */
const OFFERED = 0.99;
/** Near its own limit the tester sends in bursts, so a loss there says little about the device. */
const NEAR_LIMIT = 0.9;
/** The share of a trial's second half by which the backlog may grow by chance, and as many more frames. */
const NOISE = { share: 0.01, frames: 8 };
/** A trial that loses this much more than it may is not tried again. */
const PLAIN_OVERLOAD = 0.1;
/** The search gives up at a load of so few frames in a trial. */
const FEWEST_FRAMES = 20;
const BURST_RESOLUTION = 0.05;

const lossIn = (trial: Trial): number => lossOf(trial, NOISE.share + NOISE.frames / trial.steadyFrames);

/** What a trial shows to have been offered. */
const offeredIn = ({ load }: Trial, asked: number): number => (load >= OFFERED * asked ? asked : load);

/** Trials of one length. */
class Phase {
  /** By the load that was asked for. */
  readonly trials = new Map<number, Trial[]>();

  /** `top` is the most that the tester can offer. A load passes once `wanted` trials have, and fails once two have. */
  constructor(
    private readonly testbed: Testbed,
    private readonly duration: number,
    private readonly top: number,
    private readonly wanted: number,
  ) {}

  async passes(load: number, tolerated: number): Promise<boolean> {
    const trials = this.trials.get(load) ?? [];
    this.trials.set(load, trials);
    for (;;) {
      const failed = trials.filter((trial) => lossIn(trial) > tolerated);
      const passed = trials.length - failed.length;
      if (passed >= this.wanted) return true;
      if (
        failed.length >= 2 ||
        (passed === 0 && failed.some((trial) => lossIn(trial) > PLAIN_OVERLOAD && !trial.spoiled))
      )
        return false;
      trials.push(await this.testbed.trial(load, this.duration, this.wanted > 1 ? PATIENCE : 0));
    }
  }

  /** Steps away from `guess`, further each time, until one load has passed and one failed, and then narrows that. */
  async bracket(guess: number, width: number, tolerated: number): Promise<[low: number, high: number]> {
    const least = (1e9 * FEWEST_FRAMES) / this.duration / this.testbed.lineRate;
    let [low, high] = [0, Number.POSITIVE_INFINITY];
    for (let [load, step] = [Math.min(Math.max(guess, least), this.top), width]; ; step *= 4) {
      if (await this.passes(load, tolerated)) low = load;
      else high = load;
      if (low >= this.top || high <= least || high <= low * (1 + 1.01 * width)) return [low, high];
      if (low === 0) load = Math.max(least, high / (1 + step));
      else load = Number.isFinite(high) ? Math.sqrt(low * high) : Math.min(this.top, low * (1 + step));
    }
  }

  /** Of the trials that passed at a load, the one that offered least. */
  witness(load: number, tolerated: number): Trial | undefined {
    const passed = this.trials.get(load)?.filter((trial) => lossIn(trial) <= tolerated);
    return passed?.sort((a, b) => a.load - b.load)[0];
  }

  figure([low, high]: [number, number], tolerated: number): Figure {
    const witness = this.witness(low, tolerated);
    const load = witness === undefined ? 0 : offeredIn(witness, low);
    const all = [...this.trials].flatMap(([asked, trials]) => trials.map((trial) => ({ asked, trial })));
    const loadsWhere = (passed: boolean): number[] =>
      all
        .filter(({ trial }) => lossIn(trial) <= tolerated === passed)
        .map(({ asked, trial }) => offeredIn(trial, asked));
    const upper = Math.max(load, ...loadsWhere(true), Number.isFinite(high) ? high : 0);
    return { load, spread: [Math.min(load, ...loadsWhere(false)), upper] };
  }
}

export async function searchDevice(
  testbed: Testbed,
  { resolution, trial = FULL_TRIAL }: SearchOptions,
): Promise<Findings> {
  const brief = Math.min(trial, Math.max(SHORTEST_TRIAL, trial / 10));
  // The first trials also warm the tester's code, so the best of a few shows what it can do.
  const floods = [await testbed.trial(1, brief), await testbed.trial(1, brief), await testbed.trial(1, brief)];
  const [flood] = floods.sort((a, b) => b.load - a.load);
  const top = offeredIn(flood, 1);
  const [short, full] = [new Phase(testbed, brief, top, 1), new Phase(testbed, trial, top, 2)];

  const carried = lossIn(flood) === 0 ? top : flood.carried;
  const [likely] = await short.bracket(carried, 2 * resolution, 0);
  const lossless = await full.bracket(likely, resolution, 0);
  const [likelyWithLoss] = lossless[0] >= top ? lossless : await short.bracket(carried, 2 * resolution, TOLERATED_LOSS);
  const isNear = likelyWithLoss <= lossless[0] * (1 + 4 * resolution);
  const withLoss = await full.bracket(isNear ? lossless[0] : likelyWithLoss, resolution, TOLERATED_LOSS);
  const figures = { lossless: full.figure(lossless, 0), withLoss: full.figure(withLoss, TOLERATED_LOSS) };
  if (figures.withLoss.load < figures.lossless.load) figures.withLoss = figures.lossless;

  const [low, high] = lossless;
  const failures = full.trials.get(high)?.filter((each) => lossIn(each) > 0) ?? [];
  const wasShort = figures.lossless.load < low;
  const testerLimited = wasShort || (top < 1 && high > NEAR_LIMIT * top) || failures.some(({ spoiled }) => spoiled);

  const lossCurve: Findings["lossCurve"] = [];
  for (let step = LOSS_STEPS, clean = 0; step > 0 && clean < 2; step--) {
    const asked = (top * step) / LOSS_STEPS;
    const outcome = step === LOSS_STEPS ? flood : await testbed.trial(asked, brief);
    // What the tester may have lost itself is no point of the device's curve.
    if (outcome.spoiled && lossIn(outcome) > 0) continue;
    lossCurve.push({ percentOfLine: 100 * offeredIn(outcome, asked), lossPercent: 100 * lossIn(outcome) });
    clean = lossIn(outcome) === 0 ? clean + 1 : 0;
  }
  const isWhole = async (count: number): Promise<boolean> =>
    (await testbed.burst(top, count)).lost === 0 || (await testbed.burst(top, count)).lost === 0;
  const witness = full.witness(low, 0) ?? failures[0] ?? flood;
  return {
    ...figures,
    trialNs: trial,
    trialCapped: false,
    testerLimited,
    latencies: witness.latencies,
    lossCurve,
    backToBack:
      low >= top
        ? { frames: witness.offered, wholeTrial: true }
        : await longestBurst(testbed, flood.offered, BURST_RESOLUTION, isWhole),
    fullLoad: {
      offered: Math.round(flood.load * testbed.lineRate),
      received: Math.round(flood.carried * testbed.lineRate),
    },
  };
}
