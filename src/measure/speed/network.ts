// `bench network`: a fat tree, run as any scenario is. A hop is one packet crossing one link.
import { InputError, type Warn } from "../../errors.js";
import type { Network } from "../../network/network.js";
import { buildNetwork } from "../../scenario/build.js";
import { loadScenario } from "../../scenario/load.js";
import { resultOf } from "../../scenario/result.js";
import { fatTree, hostsIn, type TreeShape } from "./fat-tree.js";
import { measureSpeed, type Speed, type TimingOptions } from "./rounds.js";

export interface NetworkBenchOptions extends TreeShape, TimingOptions {
  workers: number;
}

export interface NetworkSpeed extends TreeShape, Speed {
  hosts: number;
  routers: number;
  workers: number;
  /** Of wall time, to check the scenario, build the network and start the threads. */
  setUpSeconds: number;
  /** For each packet offered. One that is dropped makes fewer. */
  hopsPerPacket: number;
  hopsPerSecond: number;
  nsPerHop: number;
  /** As `mpps`, but of the packets that arrive. */
  deliveredMpps: number;
}

function countsOf(network: Network): Record<"offered" | "delivered" | "hops", number> {
  const { packets, links } = resultOf(network, 0);
  const directions = Object.values(links).flat();
  return { ...packets, hops: directions.reduce((sum, direction) => sum + direction.packets, 0) };
}

export async function benchNetwork(options: NetworkBenchOptions, warn: Warn): Promise<NetworkSpeed> {
  const { k, load, frame, flows, workers } = options;
  const scenario = fatTree(options);
  const started = performance.now();
  const network = await buildNetwork(await loadScenario(scenario, { warn }), { workers, warn });
  const setUpSeconds = (performance.now() - started) / 1000;
  try {
    let warm = { offered: 0, delivered: 0, hops: 0 };
    const speed = await measureSpeed(network, options, () => {
      warm = countsOf(network);
    });
    if (speed.mpps === 0) throw new InputError(`load ${load} offers too few packets to time; raise it`);
    const end = countsOf(network);
    const perPacket = (count: keyof typeof end): number => (end[count] - warm[count]) / (end.offered - warm.offered);
    const hopsPerPacket = perPacket("hops");
    return {
      k,
      hosts: hostsIn(k),
      routers: network.nodesOfType("router").length,
      load,
      frame,
      flows,
      workers,
      setUpSeconds,
      hopsPerPacket,
      hopsPerSecond: 1e6 * speed.mpps * hopsPerPacket,
      nsPerHop: speed.nsPerPacket / hopsPerPacket,
      deliveredMpps: speed.mpps * perPacket("delivered"),
      ...speed,
    };
  } finally {
    await network.close();
  }
}
