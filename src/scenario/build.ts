import type { LoadedScenario } from "../document/read.js";
import { MAX_WORKERS } from "../engine/dataplane.js";
import { InputError } from "../errors.js";
import { bgpFeature } from "../features/bgp/feature.js";
import { capturedChannels } from "../features/capture/feature.js";
import { egressFeature } from "../features/egress/feature.js";
import { lanFeature } from "../features/lan/feature.js";
import { liveFeature } from "../features/live/feature.js";
import { opticalFeature } from "../features/optical/feature.js";
import { ospfFeature } from "../features/ospf/feature.js";
import { responderFeature } from "../features/responders/feature.js";
import { aclFeature } from "../features/rules/feature.js";
import { addShortestPaths } from "../features/shortest-paths/feature.js";
import { signaledFeature } from "../features/signaled/feature.js";
import { starFeature } from "../features/star/feature.js";
import { addRouteFiles } from "../features/static-routes/files.js";
import { addStaticDomains, addStaticRoutes } from "../features/static-routes/listed.js";
import { trafficFeature } from "../features/traffic/feature.js";
import { tunnelsFeature } from "../features/tunnels/feature.js";
import { assignAddresses } from "../network/addressing.js";
import { eventsFeature } from "../network/failures.js";
import type { Feature } from "../network/feature.js";
import { Network, type NetworkOptions } from "../network/network.js";
import { buildTopology } from "../network/topology.js";

/** Later features build on earlier ones. */
const FEATURES: readonly Feature[] = [
  starFeature,
  liveFeature,
  responderFeature,
  aclFeature,
  lanFeature,
  tunnelsFeature,
  ospfFeature,
  bgpFeature,
  signaledFeature,
  egressFeature,
  opticalFeature,
  trafficFeature,
  eventsFeature,
];

async function takeStep(network: Network, step: "build" | "start"): Promise<void> {
  for (const feature of FEATURES) {
    await feature[step]?.(network);
    await network.setup.pause();
  }
}

async function assemble(network: Network): Promise<void> {
  await buildTopology(network);
  await takeStep(network, "build");
  await assignAddresses(network);
  const routers = network.nodesOfType("router");
  await addRouteFiles(network, routers);
  await network.setup.each("Adding routes", routers, (router) => addStaticRoutes(network, router));
  await addStaticDomains(network);
  await addShortestPaths(network);
  await takeStep(network, "start");
  capturedChannels(network);
  network.plane.start();
}

export interface BuildOptions extends NetworkOptions {
  /** The CPU of each worker. */
  cpus?: readonly number[];
}

/** A network at time zero, with its threads running. The caller must close it. */
export async function buildNetwork(loaded: LoadedScenario, options: BuildOptions): Promise<Network> {
  const { workers } = options;
  if (!Number.isInteger(workers) || workers < 1 || workers > MAX_WORKERS) {
    throw new InputError(`cannot use ${workers} workers; give a whole number from 1 to ${MAX_WORKERS}`);
  }
  for (const feature of FEATURES) await feature.prepare?.(loaded, options.warn);
  const network = new Network(loaded, options);
  try {
    await assemble(network);
    await network.plane.startThreads(options.cpus);
    return network;
  } catch (error) {
    await network.close();
    throw error;
  }
}
