// A scenario's network as a device under test: its generators become the tester's streams.
import { type Drops, type Latency, totalDrops } from "../../engine/flows.js";
import type { EngineSource, Pace } from "../../engine/source.js";
import { EngineError, InputError, type Warn } from "../../errors.js";
import { generatedTraffic } from "../../features/traffic/schema.js";
import { formatTime } from "../../formats/units.js";
import { sumOf } from "../../network/accounting.js";
import type { Network } from "../../network/network.js";
import type { PacketCounts } from "../../network/result.js";
import { buildNetwork } from "../../scenario/build.js";
import { type LoadedScenario, loadScenario } from "../../scenario/load.js";
import { WIRE_OVERHEAD_BYTES } from "../../wire/ethernet.js";

const FIRST_DRAIN = 100e3;
const LONGEST_DRAIN = 100e9;
/** How long routing and signaling may take, after the last `start` in the scenario. */
const LONGEST_WARM_UP = 600e9;
const PROBE = { load: 0.001, frames: 64 };

export interface TestbedOptions {
  workers: number;
  set?: Record<string, unknown>;
  /** Test between these hosts, in place of the scenario's traffic. */
  from?: string;
  to?: string;
  warn: Warn;
}

export interface Trial {
  offered: number;
  lost: number;
  dropped: Drops;
  /** Frames a second that arrived in the second half, once buffers had had time to fill. */
  steadyRate: number;
  /** By how many frames the network's backlog grew in the second half. */
  backlogGrowth: number;
}

/** Keeps only the generators, silent and set to the line rate, and none of the events. Returns when they may start. */
function prepare({ scenario, origin }: LoadedScenario, frame: number | "imix", options: TestbedOptions): number {
  const { traffic } = scenario;
  const hosts = [...scenario.nodes].flatMap(([name, { type }]) => (type === "host" ? [name] : []));
  const starts = [...traffic.values(), ...scenario.tunnels.values()].map((spec) =>
    "start" in spec ? Number(spec.start) : 0,
  );
  const chosen = (options.from ?? options.to) !== undefined;
  for (const [name, spec] of traffic) if (chosen || !("burst" in spec)) traffic.delete(name);
  if (traffic.size === 0) {
    const from = options.from ?? hosts.find((host) => host !== options.to);
    const to = options.to ?? hosts.find((host) => host !== from);
    if (from === undefined || to === undefined)
      throw origin.error([], "has nothing to test; add two hosts, or generated traffic");
    traffic.set("test", generatedTraffic.parse({ from, to }));
  }
  for (const spec of traffic.values()) {
    Object.assign(spec, {
      frame,
      load: 1,
      rate: undefined,
      arrivals: "constant",
      dontFragment: true,
      count: 0,
      start: LONGEST_WARM_UP,
      stop: undefined,
    });
  }
  scenario.events = [];
  scenario.warmup = 0;
  return Math.max(0, ...starts);
}

/** The largest queue of any link, in bytes. A star's VOQs add up over its edges, and count as unbounded. */
function largestBuffer({ scenario }: Network): number {
  const ofStars = scenario.stars.size > 0 ? Number.POSITIVE_INFINITY : 0;
  return [...scenario.links.values()].reduce((most, { queue }) => Math.max(most, queue), ofStars);
}

export class Testbed {
  /** Frames a second of all streams together at the line rate. */
  readonly lineRate: number;
  /** The mean, with the FCS. */
  readonly frameBytes: number;
  /** How long the slowest stream takes, at the line rate, to fill the largest buffer. */
  readonly bufferTime: number;
  private readonly streams: { source: EngineSource; gap: Pace["gap"] }[];

  private constructor(private readonly network: Network) {
    const sources = network.plane.nodes.flatMap((node) => node.sources);
    this.streams = sources.flatMap((source) => (source.pace === undefined ? [] : [{ source, gap: source.pace.gap }]));
    if (this.streams.length === 0) throw network.origin.error(["traffic"], "has no generator to test with");
    const gaps = this.streams.map(({ source, gap }) => gap(source.meanFrameBytes));
    this.frameBytes = this.streams[0].source.meanFrameBytes;
    this.lineRate = gaps.reduce((sum, gap) => sum + 1e9 / gap, 0);
    this.bufferTime = (largestBuffer(network) / (this.frameBytes + WIRE_OVERHEAD_BYTES)) * Math.max(...gaps);
  }

  /** Builds the network, and runs it until frames get through. */
  static async open(file: string | object, frame: number | "imix", options: TestbedOptions): Promise<Testbed> {
    const loaded = await loadScenario(file, options);
    const start = prepare(loaded, frame, options);
    const network = await buildNetwork(loaded, options);
    try {
      const testbed = new Testbed(network);
      await testbed.warmUp(start);
      return testbed;
    } catch (error) {
      await network.close();
      throw error;
    }
  }

  get streamCount(): number {
    return this.streams.length;
  }

  /** Sends at a fraction of the line rate for a time, or until each stream has sent `count` frames, and drains. */
  async trial(load: number, duration: number, count?: number): Promise<Trial> {
    const { driver } = this.network;
    const start = driver.now;
    for (const meter of this.network.flows.values()) meter.reset();
    for (const { source, gap } of this.streams)
      source.run({ gap: (bytes) => gap(bytes) / load, start, stop: start + duration, count });
    const middle = await this.countsAt(start + duration / 2);
    const end = await this.countsAt(start + duration);
    let final = end;
    for (let wait = FIRST_DRAIN; final.inFlight > 0; wait *= 2) {
      if (wait > LONGEST_DRAIN)
        throw new EngineError(`${final.inFlight} frames are still in the network after ${formatTime(wait)}`);
      final = await this.countsAt(driver.now + wait);
    }
    return {
      offered: final.offered,
      lost: Math.max(0, final.offered - final.delivered),
      dropped: final.dropped,
      steadyRate: ((end.delivered - middle.delivered) * 2e9) / duration,
      backlogGrowth: end.inFlight - middle.inFlight,
    };
  }

  /** Of the last trial. With several flows, each figure is the worst flow's, but `min` the best's. */
  latency(): Latency {
    const flows = [...this.network.flows.values()]
      .filter((meter) => meter.counts().delivered > 0)
      .map((meter) => meter.latency());
    const most = (field: keyof Latency): number => Math.max(0, ...flows.map((flow) => flow[field]));
    const min = Math.min(most("min"), ...flows.map((flow) => flow.min));
    return { min, mean: most("mean"), p50: most("p50"), p99: most("p99"), max: most("max") };
  }

  /** Sends `count` frames on each stream, at a fraction of the line rate. */
  burst(load: number, count: number): Promise<Trial> {
    const longest = Math.max(...this.streams.map(({ gap }) => gap(Math.max(this.frameBytes, 1518))));
    return this.trial(load, (count * longest) / load, count);
  }

  close(): Promise<void> {
    return this.network.close();
  }

  private async warmUp(start: number): Promise<void> {
    const { driver } = this.network;
    for (let wait = 1e6; ; wait *= 2) {
      await driver.runTo(Math.max(start, driver.now) + wait);
      const { lost, offered, dropped } = await this.burst(PROBE.load, PROBE.frames);
      const byChance = totalDrops(dropped) === (dropped["link-loss"] ?? 0) && lost < offered;
      if (lost === 0 || byChance) return;
      if (wait < LONGEST_WARM_UP) continue;
      throw new InputError(
        `frames of ${this.frameBytes} bytes do not get through (${Object.keys(dropped).join(", ")}); check with \`slotplane run\``,
      );
    }
  }

  private async countsAt(time: number): Promise<PacketCounts> {
    const { driver, plane, flows } = this.network;
    await driver.runTo(time);
    plane.countInFlight();
    return sumOf([...flows.values()].map((meter) => meter.counts()));
  }
}
