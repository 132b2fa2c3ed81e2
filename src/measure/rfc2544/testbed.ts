// Trials of one frame size.
import { type Drops, type FlowCounts, type Latency, sumDrops } from "../../engine/flows.js";
import { InputError } from "../../errors.js";
import type { Network } from "../../network/network.js";
import { sum } from "../../sum.js";
import { WIRE_OVERHEAD_BYTES } from "../../wire/ethernet.js";
import { framesPerSecond, meanFrameBytes, type Sender, type Stream } from "./streams.js";
import type { Timebase } from "./timebase.js";

const PROBE = { load: 0.001, frames: 64, longest: 100e6 };
const LARGEST_FRAME = 1518;
/** These show that there is a way, though a narrow or a lossy one. */
const ON_THE_WAY = ["queue-full", "link-loss", "early-drop", "outside"];

export interface Trial {
  offered: number;
  lost: number;
  dropped: Drops;
  /** The load that was sent. On the wall clock it may be less than was asked for. */
  load: number;
  /** The load that came through in the second half, once buffers had had time to fill. */
  carried: number;
  /** The frames that were sent in the second half. */
  steadyFrames: number;
  /** Whether the tester may have lost some of the frames itself. */
  spoiled: boolean;
  /** By stream. */
  latencies: Latency[];
}

/** What the probe showed of a stream's way. */
interface Way {
  delay: number;
  /** The bytes that each frame gains or loses. */
  growth: number;
}

/** Each figure is the worst stream's, but `min` the best's. */
export function worstOf(latencies: Latency[]): Latency {
  const measured = latencies.filter(({ max }) => max > 0);
  const most = (field: keyof Latency): number => Math.max(0, ...measured.map((stream) => stream[field]));
  const min = Math.min(most("min"), ...measured.map((stream) => stream.min));
  return { min, mean: most("mean"), p50: most("p50"), p99: most("p99"), max: most("max") };
}

export class Testbed {
  readonly senders: Sender[];
  /** Frames a second of all streams together at the line rate. */
  readonly lineRate: number;
  readonly frameBytes: number;
  /** Of the probe's latencies: the greatest, and the widest range in one stream. */
  longestDelay = 0;
  delaySpread = 0;
  private ways: Way[];

  constructor(
    private readonly network: Network,
    private readonly time: Timebase,
    readonly streams: Stream[],
  ) {
    this.senders = streams.flatMap(({ senders }) => senders);
    this.lineRate = sum(this.senders.map(framesPerSecond));
    this.frameBytes = meanFrameBytes(this.senders);
    this.ways = streams.map(() => ({ delay: 0, growth: 0 }));
  }

  /** Runs the network until every stream's frames get through, which is not before `start`. */
  async warmUp(start: number): Promise<void> {
    const { time } = this;
    const load = Math.min(1, Math.max(PROBE.load, this.burstTime(PROBE.frames) / PROBE.longest));
    for (let wait = 1e6; ; wait *= 2) {
      await time.runTo(Math.max(start, this.network.driver.now) + wait);
      const { dropped, latencies } = await this.burst(load, PROBE.frames, Math.min(wait, 2e9));
      const counts = this.streams.map(({ meter }) => meter.counts());
      const arrive = counts.every(({ delivered }) => delivered > 0);
      if (arrive && Object.keys(dropped).every((reason) => ON_THE_WAY.includes(reason))) {
        this.ways = counts.map(({ offered, offeredBytes, delivered, deliveredBytes }, index) => ({
          delay: latencies[index].min,
          growth: offered === delivered ? (deliveredBytes - offeredBytes) / offered : 0,
        }));
        this.longestDelay = Math.max(...latencies.map(({ max }) => max));
        this.delaySpread = Math.max(...latencies.map(({ min, max }) => max - min));
        return;
      }
      if (2 * wait < time.longestWarmUp) continue;
      const reasons = Object.keys(dropped).join(", ");
      throw new InputError(
        `frames of ${Math.round(this.frameBytes)} bytes do not get through (${reasons}); ${time.advice()}`,
      );
    }
  }

  /** Sends at a load for a time, or until each sender has sent `count` frames, and drains. */
  async trial(load: number, duration: number, patience = 0, count?: number): Promise<Trial> {
    const { streams, senders, time } = this;
    for (const { meter } of streams) meter.reset();
    const ownLosses = time.ownLosses();
    const start = await time.begin(senders, 1e9 / (load * this.lineRate));
    for (const { source, gap } of senders)
      source.run({ gap: (bytes) => gap(bytes) / load, start, stop: start + duration, count });
    const { sent, arrived, frames } = await this.secondHalf(start, duration);
    await time.drain(() => {
      this.network.plane.countInFlight();
      return sum(streams.map(({ meter }) => meter.counts().inFlight));
    }, patience);
    const counts = streams.map(({ meter }) => meter.counts());
    const lineBytes = (this.lineRate * (this.frameBytes + WIRE_OVERHEAD_BYTES) * duration) / 1e9;
    const sentLoad =
      sum(counts.map(({ offered, offeredBytes }) => offeredBytes + WIRE_OVERHEAD_BYTES * offered)) / lineBytes;
    return {
      offered: sum(counts.map(({ offered }) => offered)),
      lost: sum(counts.map(({ offered, delivered }) => Math.max(0, offered - delivered))),
      dropped: sumDrops(counts.map(({ dropped }) => dropped)),
      load: Math.min(load, sentLoad),
      carried: Math.min(load, sentLoad) * (sent > 0 ? Math.min(1, arrived / sent) : 1),
      steadyFrames: frames,
      spoiled: time.ownLosses() > ownLosses,
      latencies: streams.map(({ meter }) => meter.latency()),
    };
  }

  /** Sends `count` frames from each sender. */
  burst(load: number, count: number, patience = 0): Promise<Trial> {
    return this.trial(load, this.burstTime(count) / load, patience, count);
  }

  /** The longest that so many frames from each sender can take at the line rate. */
  private burstTime(count: number): number {
    return (
      count *
      this.senders.reduce(
        (most, { source, gap }) => Math.max(most, gap(Math.max(source.meanFrameBytes, LARGEST_FRAME))),
        0,
      )
    );
  }

  /**
   * Runs a trial to its end, and counts the bytes on the wire that were sent in its second half, and those that arrived
   * in as long a time. That time is later by most of a stream's delay, so that frames on their way are no backlog.
   */
  private async secondHalf(
    start: number,
    duration: number,
  ): Promise<{ sent: number; arrived: number; frames: number }> {
    const totals = { sent: 0, arrived: 0, frames: 0 };
    const looks = this.streams.flatMap(({ meter }, index) => {
      const { delay, growth } = this.ways[index];
      const shift = Math.max(0, Math.floor((8 * delay) / duration) - 1) * (duration / 8);
      return [-1, 1].flatMap((sign) => {
        const at = start + (sign < 0 ? duration / 2 : duration);
        const countSent = ({ offered, offeredBytes }: FlowCounts): void => {
          totals.sent += sign * (offeredBytes + WIRE_OVERHEAD_BYTES * offered);
          totals.frames += sign * offered;
        };
        const countArrived = ({ delivered, deliveredBytes }: FlowCounts): void => {
          totals.arrived += sign * (deliveredBytes + (WIRE_OVERHEAD_BYTES - growth) * delivered);
        };
        return [
          { at, meter, count: countSent },
          { at: at + shift, meter, count: countArrived },
        ];
      });
    });
    for (const { at, meter, count } of looks.sort((a, b) => a.at - b.at)) {
      await this.time.runTo(at);
      count(meter.counts());
    }
    return totals;
  }
}

/**
 * The share of a trial's frames that is lost in the long run. A backlog that still grows stands for the loss to come,
 * unless it is within the share `noise`.
 */
export function lossOf({ offered, lost, load, carried }: Trial, noise: number): number {
  const shortfall = load > 0 ? 1 - carried / load : 0;
  return Math.max(offered > 0 ? lost / offered : 0, shortfall > noise ? shortfall : 0);
}

/** The longest burst of each sender, up to `most` frames in all, that `isWhole`, to within a share `resolution`. */
export async function longestBurst(
  { senders }: Testbed,
  most: number,
  resolution: number,
  isWhole: (count: number) => Promise<boolean>,
): Promise<{ frames: number; wholeTrial: boolean }> {
  const limit = Math.max(1, Math.ceil(most / senders.length));
  let [low, high] = [0, 1];
  for (; await isWhole(high); high = Math.min(4 * high, limit)) {
    low = high;
    if (high === limit) return { frames: low * senders.length, wholeTrial: true };
  }
  while (high - low > Math.max(1, low * resolution)) {
    const count = Math.floor((low + high) / 2);
    if (await isWhole(count)) low = count;
    else high = count;
  }
  return { frames: low * senders.length, wholeTrial: false };
}
