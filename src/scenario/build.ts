import { MAX_WORKERS } from "../engine/dataplane.js";
import { InputError } from "../errors.js";
import { aclFeature } from "./acl/feature.js";
import { assignAddresses } from "./addressing.js";
import { bgpFeature } from "./bgp/feature.js";
import { capturedChannels } from "./capture.js";
import { egressFeature } from "./egress/feature.js";
import { eventsFeature } from "./events.js";
import type { Feature } from "./feature.js";
import { lanFeature } from "./lan.js";
import { liveFeature } from "./live/feature.js";
import type { LoadedScenario } from "./load.js";
import { Network, type NetworkOptions } from "./network.js";
import { opticalFeature } from "./optical/feature.js";
import { ospfFeature } from "./ospf/feature.js";
import { responderFeature } from "./responders.js";
import { addRouteFiles } from "./route-files.js";
import { addShortestPaths } from "./shortest-paths.js";
import { signaledFeature } from "./signaled/feature.js";
import { starFeature } from "./star/feature.js";
import { addStaticDomains, addStaticRoutes } from "./static-routes.js";
import { buildTopology } from "./topology.js";
import { trafficFeature } from "./traffic/feature.js";
import { tunnelsFeature } from "./tunnels/feature.js";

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
