// RFC 2544 on a scenario: its network is the device under test, or leads to one by live ports.

import { parseScenarioText } from "../../document/read.js";
import type { Warn } from "../../errors.js";
import { liveRunOf } from "../../features/live/run.js";
import { bindingOf } from "../../features/live/schema.js";
import { readText } from "../../formats/input.js";
import { buildNetwork } from "../../scenario/build.js";
import { type LoadedScenario, loadScenario } from "../../scenario/load.js";
import { searchDevice } from "./device.js";
import { searchEmulated } from "./emulated.js";
import { frameResultOf } from "./findings.js";
import { type FrameResult, type FrameSize, RFC2544_VERSION, type Rfc2544Result, TOLERATED_LOSS } from "./result.js";
import { findStreams, planStreams, type StreamChoice } from "./streams.js";
import { Testbed } from "./testbed.js";
import { virtualTime, wallTime } from "./timebase.js";

export const STANDARD_FRAMES = [64, 128, 256, 512, 1024, 1280, 1518, "imix"] as const;
const RESOLUTION = { virtual: 0.001, wall: 0.01 };

export interface Rfc2544Options extends StreamChoice {
  frames: readonly FrameSize[];
  /** Of the search, as a fraction. */
  resolution?: number;
  /** The length of a trial, in nanoseconds. */
  trial?: number;
  workers: number;
  allowCode?: boolean;
  set?: Record<string, unknown>;
  warn: Warn;
  onProgress?: (fraction: number) => void;
}

/** Builds the network once, and tests these sizes on it. */
async function* testSizes(
  loaded: LoadedScenario,
  frames: readonly FrameSize[],
  options: Rfc2544Options & { resolution: number },
): AsyncGenerator<FrameResult> {
  const { streams, start } = planStreams(loaded, [...new Set(frames)], options);
  const network = await buildNetwork(loaded, options);
  try {
    const live = liveRunOf(network);
    await live?.start();
    const time = live === undefined ? virtualTime(network) : wallTime(network, live);
    const testbeds = new Map(
      [...new Set(frames)].map((frame) => [
        frame,
        new Testbed(
          network,
          time,
          findStreams(
            network,
            streams.filter((each) => each.frame === frame),
          ),
        ),
      ]),
    );
    // A size that does not get through is found before any time is spent on the others.
    for (const testbed of testbeds.values()) await testbed.warmUp(start);
    for (const frame of frames) {
      const [testbed, search] = [testbeds.get(frame) as Testbed, { ...options, frame }];
      yield frameResultOf(
        testbed,
        frame,
        await (live ? searchDevice(testbed, search) : searchEmulated(testbed, network, search)),
      );
    }
  } finally {
    await network.close();
  }
}

export async function runRfc2544(scenario: string | object, options: Rfc2544Options): Promise<Rfc2544Result> {
  const started = performance.now();
  const warned = new Set<string>();
  const warn = (message: string): void => {
    if (!warned.has(message)) options.warn(message);
    warned.add(message);
  };
  const source = typeof scenario === "string" ? parseScenarioText(await readText(scenario, warn), scenario) : scenario;
  const load = (): Promise<LoadedScenario> => loadScenario(source, { ...options, warn });
  const nodes = [...(await load()).scenario.nodes.values()];
  const clock = nodes.some((spec) => spec.type === "port" && bindingOf(spec) !== undefined) ? "wall" : "virtual";
  const { frames, resolution = RESOLUTION[clock] } = options;
  // In virtual time, trials of short frames take the longest.
  const effortOf = (sizes: readonly FrameSize[]): number =>
    sizes.reduce<number>((sum, frame) => sum + (clock === "wall" ? 1 : 1 / (frame === "imix" ? 362 : frame)), 0);
  const results: FrameResult[] = [];
  // An emulated network starts afresh for each size. A real device stays connected.
  for (const sizes of clock === "wall" ? [frames] : frames.map((frame) => [frame])) {
    for await (const result of testSizes(await load(), sizes, { ...options, resolution, warn })) {
      results.push(result);
      options.onProgress?.(effortOf(frames.slice(0, results.length)) / effortOf(frames));
    }
  }
  return {
    version: RFC2544_VERSION,
    clock,
    resolutionPercent: 100 * resolution,
    toleratedLossPercent: 100 * TOLERATED_LOSS,
    results,
    host: { workers: options.workers, wallSeconds: (performance.now() - started) / 1000 },
  };
}
