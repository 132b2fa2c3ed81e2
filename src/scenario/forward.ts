// Passes a capture through one interior P router.
import { Channel, FrameKind } from "../engine/layout/core.js";
import { readFrame } from "../engine/ring.js";
import { RouteTable } from "../engine/route-table.js";
import { EngineRouter } from "../engine/router.js";
import type { Warn } from "../errors.js";
import { type CapturedFrame, CaptureWriter, readCapture } from "../formats/capture/index.js";
import { BLACKHOLE, type RouteList, readRoutes } from "../formats/routes.js";
import { Network } from "../network/network.js";
import { repairOffloaded } from "../wire/ip.js";
import { loadScenario } from "./load.js";
import { type Result, resultOf } from "./result.js";

const ROUTER_MAC = 0x02_53_00_00_00_01;
/** A next hop's address is this plus its number, or plus its IPv4 address. */
const NEXT_HOP_MACS = 0x02_4e_00_00_00_00;

export interface ForwardOptions {
  routes: string;
  out: string;
  mtu: number;
  repairChecksums?: boolean;
  signal?: AbortSignal;
  warn: Warn;
}

function nextHopMac({ nextHops }: RouteList, id: number): number {
  const nextHop = nextHops.get(id);
  if (nextHop === undefined || "drops" in nextHop) return NEXT_HOP_MACS;
  if ("number" in nextHop) return NEXT_HOP_MACS + (nextHop.number % 2 ** 32);
  return NEXT_HOP_MACS + (typeof nextHop.address === "number" ? nextHop.address : id);
}

/** Returns the address of the router's one port. What leaves by it is captured. */
function addRouter({ plane, types }: Network, routes: RouteList, mtu: number): number {
  const table = new RouteTable(plane.memory);
  table.load(routes, (index) => routes.hopIds[index]);
  const router = new EngineRouter(plane, "router", { types, fibs: [table] });
  const { port, sink } = router.addExit(ROUTER_MAC);
  port.mtu = mtu;
  plane.memory.record(Channel, sink.channel).tap = 1;
  for (let id = 1; id <= routes.nextHops.largestId; id++) {
    const drops = routes.nextHops.get(id) === BLACKHOLE;
    router.addHop(drops ? "no-route" : { port: port.index, neighbor: { mac: nextHopMac(routes, id) } });
  }
  return port.at;
}

/**
 * The router has no queue and no delay, and frame n arrives at n nanoseconds. A frame's time on the way out therefore
 * says which frame it is, and it is written with that frame's own timestamp.
 */
async function pass(
  network: Network,
  port: number,
  capture: string,
  writer: CaptureWriter,
  options: ForwardOptions,
): Promise<boolean> {
  const { plane, driver } = network;
  const flow = network.addFlow("capture").id;
  let batch: CapturedFrame[] = [];
  let first = 0;
  driver.listeners.set(FrameKind.Capture, {
    record(at) {
      const { time, bytes, wireLength } = readFrame(plane.memory, at);
      const { seconds, nanoseconds } = batch[time - first];
      writer.write({ seconds, nanoseconds, bytes, wireLength });
    },
    flush() {},
  });
  plane.start();
  for await (batch of readCapture(capture, options.warn)) {
    for (const [index, { bytes, wireLength }] of batch.entries()) {
      if (options.repairChecksums) repairOffloaded(bytes, wireLength);
      plane.commands.inject({ kind: FrameKind.Arrive, port, time: first + index, flow, bytes, wireLength });
    }
    await driver.runTo(first + batch.length);
    first += batch.length;
    if (options.signal?.aborted) return false;
  }
  return true;
}

export async function forwardCapture(capture: string, options: ForwardOptions): Promise<Result> {
  const { warn } = options;
  const routes = await readRoutes(options.routes, { warn });
  const network = new Network(await loadScenario({ version: 1 }, { warn }), { workers: 1, warn });
  const writer = new CaptureWriter(options.out);
  try {
    const port = addRouter(network, routes, options.mtu);
    const started = performance.now();
    const complete = await pass(network, port, capture, writer, options);
    const result = resultOf(network, (performance.now() - started) / 1000, !complete);
    // The clock here only numbers the frames.
    result.durationNs = result.flows.capture.longestGapNs = 0;
    writer.commit();
    return result;
  } catch (error) {
    writer.abort();
    throw error;
  } finally {
    await network.close();
  }
}
