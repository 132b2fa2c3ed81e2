// The search in virtual time, where a trial always comes out the same.
import type { Network } from "../../network/network.js";
import { WIRE_OVERHEAD_BYTES } from "../../wire/ethernet.js";
import type { Findings, SearchOptions } from "./findings.js";
import { LOSS_STEPS, TOLERATED_LOSS } from "./result.js";
import { framesPerSecond } from "./streams.js";
import { longestBurst, lossOf, type Testbed, type Trial } from "./testbed.js";

/** Bounds on the frames of one trial at the line rate, unless its length is given. */
const FEWEST_FRAMES = 20_000;
const MOST_FRAMES = 20_000_000;
const MOST_ON_THEIR_WAY = 4_000_000;
/** From each sender: a second at 10 Gb/s. */
const MOST_BYTES = 1.25e9;
/** A short trial has this many frames for each step of the resolution. */
const FRAMES_A_STEP = 100;
const MOST_GUESSES = 6;

/** Cuts a load down to about the resolution's digits, so that 0.79999 and 0.80001 both try 0.8. */
function tidy(load: number, resolution: number): number {
  const unit = 10 ** Math.floor(Math.log10((load * resolution) / 2));
  return Number((Math.floor((load * (1 + resolution / 25)) / unit) * unit).toPrecision(12));
}

/** Trials of one length, or of one number of frames. */
class Search {
  private readonly trials = new Map<number, Trial>();

  /** `stepAt` is the precision that is wanted at a load, and `noise` the share of that by which a backlog may wander. */
  constructor(
    private readonly testbed: Testbed,
    private readonly durationAt: (load: number) => number,
    private readonly stepAt: (load: number) => number,
    private readonly noise: number,
  ) {}

  async at(load: number): Promise<Trial> {
    const trial = this.trials.get(load) ?? (await this.testbed.trial(load, Math.ceil(this.durationAt(load))));
    this.trials.set(load, trial);
    return trial;
  }

  async loss(load: number): Promise<number> {
    const trial = await this.at(load);
    const rounding = (2 * this.testbed.senders.length) / trial.steadyFrames;
    return lossOf(trial, (this.noise * this.stepAt(load)) / load + rounding);
  }

  /** From the line rate down in steps of 10%, until two in a row lose nothing. */
  async lossCurve(): Promise<Findings["lossCurve"]> {
    const points: Findings["lossCurve"] = [];
    for (let step = LOSS_STEPS, clean = 0; step > 0 && clean < 2; step--) {
      const loss = await this.loss(step / LOSS_STEPS);
      points.push({ percentOfLine: (100 * step) / LOSS_STEPS, lossPercent: 100 * loss });
      clean = loss === 0 ? clean + 1 : 0;
    }
    return points;
  }

  /** The highest load that loses no more than `tolerated`, below any that has been seen to lose more. */
  async throughput(tolerated: number): Promise<number> {
    let [low, high] = [0, Number.POSITIVE_INFINITY];
    const judge = async (load: number): Promise<void> => {
      if ((await this.loss(load)) <= tolerated) low = load;
      else high = load;
    };
    for (const load of [...this.trials.keys(), 1].sort((a, b) => a - b)) if (load < high) await judge(load);
    for (let guesses = 0; low < 1 && high - low > this.stepAt(high); ) {
      // What got through at the least overload is likely the answer, so it is tried, and then its neighbors.
      const carried = (await this.at(high)).carried / (1 - tolerated);
      const step = this.stepAt(carried);
      const likely =
        carried > 0 ? [tidy(carried, step / carried), carried - 0.3 * step, carried + 0.6 * step] : [high / 64];
      const guess = guesses++ < MOST_GUESSES ? likely.find((load) => load > low && load < high) : undefined;
      if (guess === undefined && high < this.stepAt(1) && low === 0) break;
      await judge(guess ?? (low + high) / 2);
    }
    return low;
  }
}

/** The largest queue of any link, in bytes. A star's VOQs add up over its edges, and count as unbounded. */
function largestBuffer({ scenario }: Network): number {
  const ofStars = scenario.stars.size > 0 ? Number.POSITIVE_INFINITY : 0;
  return [...scenario.links.values()].reduce((most, { queue }) => Math.max(most, queue), ofStars);
}

export async function searchEmulated(testbed: Testbed, network: Network, options: SearchOptions): Promise<Findings> {
  const { resolution, frame } = options;
  const { senders, lineRate, frameBytes, delaySpread } = testbed;
  const timeFor = (frames: number): number => (frames * 1e9) / lineRate;
  const wireBytes = frameBytes + WIRE_OVERHEAD_BYTES;
  const slowest = senders.reduce(
    (least, sender) => Math.min(least, framesPerSecond(sender) / sender.share),
    lineRate / senders[0].share,
  );
  const bufferTime = (1e9 * largestBuffer(network)) / wireBytes / slowest;
  const needed = Math.max(bufferTime / resolution, timeFor(FEWEST_FRAMES), 4 * delaySpread);
  const lines = senders.reduce((total, { share }) => total + share, 0);
  const fitting = testbed.longestDelay > timeFor(MOST_ON_THEIR_WAY) ? MOST_ON_THEIR_WAY : MOST_FRAMES;
  const longest = timeFor(Math.min(fitting, (lines * MOST_BYTES) / wireBytes));
  const trialNs = Math.ceil(options.trial ?? Math.min(needed, longest));
  // Links settle at once, so short trials find the answer and a full one confirms it. A star's slots need full ones.
  const isQuick = options.trial === undefined && Number.isFinite(bufferTime);
  const shortFrames = Math.min(fitting, Math.max(FEWEST_FRAMES, (senders.length * FRAMES_A_STEP) / resolution));
  const shortAt = (load: number): number => Math.max(timeFor(shortFrames) / load, Math.min(4 * delaySpread, longest));
  const stepAt = (load: number): number => (isQuick ? resolution * load : resolution);
  const noise = isQuick && frame !== "imix" ? 1 / 8 : 1 / 2;
  const full = new Search(testbed, (load) => Math.max(trialNs, isQuick ? shortAt(load) : 0), stepAt, noise);
  const search = isQuick ? new Search(testbed, shortAt, stepAt, noise) : full;
  let lossCurve = await search.lossCurve();
  let lossless = await search.throughput(0);
  const withLoss = await search.throughput(TOLERATED_LOSS);
  if (lossless > 0 && (await full.loss(lossless)) > 0) lossless = await full.throughput(0);
  const isAbove = ({ percentOfLine, lossPercent }: Findings["lossCurve"][number]): boolean =>
    lossPercent === 0 && percentOfLine > 100 * lossless;
  if (lossCurve.some(isAbove)) lossCurve = await full.lossCurve();
  const confirmed = await full.at(lossless || resolution);
  const isWhole = async (count: number): Promise<boolean> => (await testbed.burst(1, count)).lost === 0;
  return {
    trialNs,
    trialCapped: trialNs < needed,
    lossless: { load: lossless },
    withLoss: { load: Math.max(lossless, withLoss) },
    testerLimited: false,
    latencies: confirmed.latencies,
    lossCurve,
    backToBack:
      lossless === 1
        ? { frames: confirmed.offered, wholeTrial: true }
        : await longestBurst(testbed, (trialNs * lineRate) / 1e9, resolution, isWhole),
  };
}
