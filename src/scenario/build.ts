import { MAX_WORKERS } from "../engine/dataplane.js";
import { checkThreads } from "../engine/package-files.js";
import { InputError } from "../errors.js";
import { FEATURES } from "../features/index.js";
import { assignAddresses } from "../network/addressing.js";
import { Network, type NetworkOptions } from "../network/network.js";
import { buildTopology, checkTopologySize } from "../network/topology.js";
import { scheduleWarmup } from "../network/warmup.js";
import { checkMemory } from "./budget/check.js";
import type { LoadedScenario } from "./load.js";
import type { Scenario } from "./schema.js";
import { warnOfPercentages } from "./warnings.js";

async function takeStep(network: Network, step: "build" | "route" | "start" | "schedule"): Promise<void> {
  for (const feature of FEATURES) {
    await feature[step]?.(network);
    await network.setup.pause();
  }
}

async function assemble(network: Network<Scenario>): Promise<void> {
  checkTopologySize(network);
  await checkMemory(network);
  scheduleWarmup(network);
  await buildTopology(network);
  await takeStep(network, "build");
  await assignAddresses(network);
  await takeStep(network, "route");
  await takeStep(network, "start");
  await takeStep(network, "schedule");
  warnOfPercentages(network);
  network.plane.start();
}

export interface BuildOptions extends NetworkOptions {
  /** The CPU of each worker. */
  cpus?: readonly number[];
}

/** A network at time zero. The caller must close it. */
export async function buildNetwork(loaded: LoadedScenario, options: BuildOptions): Promise<Network<Scenario>> {
  const { workers, cpus } = options;
  if (!Number.isInteger(workers) || workers < 1 || workers > MAX_WORKERS) {
    throw new InputError(`cannot use ${workers} workers; give a whole number from 1 to ${MAX_WORKERS}`);
  }
  checkThreads(workers);
  for (const feature of FEATURES) await feature.prepare?.(loaded, options.warn);
  const network = new Network(loaded, options);
  try {
    await assemble(network);
    const { plane, scenario } = network;
    if (cpus !== undefined || plane.isHeavy(scenario.duration ?? Number.POSITIVE_INFINITY))
      await plane.startThreads(cpus);
    return network;
  } catch (error) {
    await network.close();
    throw error;
  }
}
