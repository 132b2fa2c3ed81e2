// The measurements of RFC 2544 section 26, with the terms of RFC 1242. Loads are fractions of the line rate.
import type { Latency } from "../../engine/flows.js";
import { WIRE_OVERHEAD_BYTES } from "../../wire/ethernet.js";
import { Testbed, type TestbedOptions, type Trial } from "./testbed.js";

const RFC2544_VERSION = 1;
export const STANDARD_FRAMES = [64, 128, 256, 512, 1024, 1280, 1518, "imix"] as const;
const TOLERATED_LOSS = 0.005;
const LOSS_STEPS = 10;
/** Bounds on the frames of one trial at the line rate, unless its length is given. */
const FEWEST_FRAMES = 20_000;
const MOST_FRAMES = 20_000_000;
/** On each stream: a second at 10 Gb/s. */
const MOST_BYTES = 1.25e9;

export interface Rfc2544Options extends TestbedOptions {
  frames: readonly (number | "imix")[];
  /** Of the search, as a fraction of the line rate. */
  resolution: number;
  /** The length of a trial, in nanoseconds. */
  trial?: number;
  onProgress?: (fraction: number) => void;
}

export interface Rate {
  framesPerSecond: number;
  /** Bits per second with the preamble and the gap, and without. */
  l1BitsPerSecond: number;
  l2BitsPerSecond: number;
  percentOfLine: number;
}

export interface FrameResult {
  frame: number | "imix";
  /** The mean, with the FCS. */
  frameBytes: number;
  lineFramesPerSecond: number;
  trialNs: number;
  /** Whether a trial is too short for the least overload that the search can resolve to fill the largest buffer. */
  trialCapped: boolean;
  /** At no loss, and at 0.5%. */
  throughput: Rate;
  throughputWithLoss: Rate;
  /** At `throughput`. */
  latencyNs: Latency;
  lossCurve: { percentOfLine: number; lossPercent: number }[];
  /** The longest burst at the line rate that loses nothing. `wholeTrial` says that no limit was found. */
  backToBack: { frames: number; wholeTrial: boolean };
}

export interface Rfc2544Result {
  version: typeof RFC2544_VERSION;
  resolutionPercent: number;
  toleratedLossPercent: number;
  results: FrameResult[];
  host: { workers: number; wallSeconds: number };
}

class FrameTest {
  readonly duration: number;
  readonly capped: boolean;
  private readonly trials = new Map<number, Trial & { latency: Latency }>();

  constructor(
    private readonly testbed: Testbed,
    private readonly options: Rfc2544Options,
  ) {
    const timeFor = (frames: number): number => (frames * 1e9) / testbed.lineRate;
    const needed = Math.max(testbed.bufferTime / options.resolution, timeFor(FEWEST_FRAMES));
    const most = Math.min(MOST_FRAMES, (testbed.streamCount * MOST_BYTES) / (testbed.frameBytes + WIRE_OVERHEAD_BYTES));
    this.duration = Math.ceil(options.trial ?? Math.min(needed, timeFor(most)));
    this.capped = this.duration < needed;
  }

  /** Trials are deterministic, so each load is tried once. */
  async at(load: number): Promise<Trial & { latency: Latency }> {
    const trial = this.trials.get(load) ?? {
      ...(await this.testbed.trial(load, this.duration)),
      latency: this.testbed.latency(),
    };
    this.trials.set(load, trial);
    return trial;
  }

  /** The highest load that loses no more than `tolerated`. The first two tries bracket what got through at full load. */
  async search(tolerated: number): Promise<number> {
    const { resolution } = this.options;
    if (await this.passes(1, tolerated)) return 1;
    const guess = (await this.at(1)).steadyRate / this.testbed.lineRate / (1 - tolerated);
    const first = [guess - 0.25 * resolution, guess + 0.7 * resolution];
    let [low, high] = [0, 1];
    while (high - low > resolution) {
      const load = first.find((each) => each > low && each < high) ?? (low + high) / 2;
      if (await this.passes(load, tolerated)) low = load;
      else high = load;
    }
    return low;
  }

  /** From the line rate down in steps of 10%, until two in a row lose nothing. */
  async lossCurve(): Promise<FrameResult["lossCurve"]> {
    const points: FrameResult["lossCurve"] = [];
    for (let step = LOSS_STEPS, clean = 0; step > 0 && clean < 2; step--) {
      const { lost, offered } = await this.at(step / LOSS_STEPS);
      points.push({ percentOfLine: (100 * step) / LOSS_STEPS, lossPercent: (100 * lost) / offered });
      clean = lost === 0 ? clean + 1 : 0;
    }
    return points;
  }

  async backToBack(): Promise<FrameResult["backToBack"]> {
    const { testbed } = this;
    const { lost, offered } = await this.at(1);
    if (lost === 0) return { frames: offered, wholeTrial: true };
    const isWhole = async (count: number): Promise<boolean> => (await testbed.burst(1, count)).lost === 0;
    let [low, high] = [0, 1];
    for (; high * testbed.streamCount < offered && (await isWhole(high)); high *= 2) low = high;
    while (high - low > Math.max(1, low * this.options.resolution)) {
      const count = Math.floor((low + high) / 2);
      if (await isWhole(count)) low = count;
      else high = count;
    }
    return { frames: low * testbed.streamCount, wholeTrial: false };
  }

  private async passes(load: number, tolerated: number): Promise<boolean> {
    const { lost, offered, backlogGrowth } = await this.at(load);
    // A backlog that still grows, by more than half the resolution, stands for the loss to come.
    const hidden = Math.max(0, 2 * backlogGrowth - (this.options.resolution * offered) / (2 * load));
    return lost + hidden <= tolerated * offered;
  }
}

async function testFrame(testbed: Testbed, frame: number | "imix", options: Rfc2544Options): Promise<FrameResult> {
  const { frameBytes, lineRate } = testbed;
  const test = new FrameTest(testbed, options);
  const rateAt = (load: number): Rate => ({
    framesPerSecond: Math.round(load * lineRate),
    l1BitsPerSecond: Math.round(load * lineRate * (frameBytes + WIRE_OVERHEAD_BYTES) * 8),
    l2BitsPerSecond: Math.round(load * lineRate * frameBytes * 8),
    percentOfLine: 100 * load,
  });
  const lossless = await test.search(0);
  return {
    frame,
    frameBytes,
    lineFramesPerSecond: Math.round(lineRate),
    trialNs: test.duration,
    trialCapped: test.capped,
    throughput: rateAt(lossless),
    throughputWithLoss: rateAt(await test.search(TOLERATED_LOSS)),
    latencyNs: (await test.at(lossless || options.resolution)).latency,
    lossCurve: await test.lossCurve(),
    backToBack: await test.backToBack(),
  };
}

export async function runRfc2544(scenario: string | object, options: Rfc2544Options): Promise<Rfc2544Result> {
  const started = performance.now();
  const results: FrameResult[] = [];
  // Trials of short frames take the longest.
  const effortOf = (frames: Rfc2544Options["frames"]): number =>
    frames.reduce<number>((sum, frame) => sum + 1 / (frame === "imix" ? 362 : frame), 0);
  // The network is built again for each size.
  const warned = new Set<string>();
  const warn = (message: string): void => {
    if (!warned.has(message)) options.warn(message);
    warned.add(message);
  };
  for (const frame of options.frames) {
    const testbed = await Testbed.open(scenario, frame, { ...options, warn });
    results.push(await testFrame(testbed, frame, options).finally(() => testbed.close()));
    options.onProgress?.(effortOf(options.frames.slice(0, results.length)) / effortOf(options.frames));
  }
  return {
    version: RFC2544_VERSION,
    resolutionPercent: 100 * options.resolution,
    toleratedLossPercent: 100 * TOLERATED_LOSS,
    results,
    host: { workers: options.workers, wallSeconds: (performance.now() - started) / 1000 },
  };
}
