// `bench star`: an AAPN star under uniform traffic, run as any scenario is.
import type { Warn } from "../../errors.js";
import { buildNetwork } from "../../scenario/build.js";
import { loadScenario } from "../../scenario/load.js";
import { measureSpeed, type Speed, type TimingOptions } from "./rounds.js";

interface StarShape {
  edges: number;
  cores: number;
  scheduler: string;
  load: number;
  frame: number | "imix";
  workers: number;
}

export type StarBenchOptions = StarShape & TimingOptions;
export type StarSpeed = StarShape & Speed;

export async function benchStar(options: StarBenchOptions, warn: Warn): Promise<StarSpeed> {
  const { edges, cores, scheduler, load, frame, workers } = options;
  const scenario = {
    version: 1,
    stars: {
      bench: { type: "aapn", edges, cores, scheduler, rate: "10Gbps", slot: "10us", guard: "1us", delay: "50us" },
    },
    traffic: { uniform: { star: "bench", pattern: "uniform", load, frame } },
  };
  const network = await buildNetwork(await loadScenario(scenario, { warn }), { workers, warn });
  try {
    return { edges, cores, scheduler, load, frame, workers, ...(await measureSpeed(network, options)) };
  } finally {
    await network.close();
  }
}
