// `bench forward`. Each worker has a lane, as each core has a queue of a network card: a generator on one port of a
// router or bridge, and a link from its other port to a host that measures what arrives. Lanes share a route table.
import { EngineHost } from "../../engine/host.js";
import { VECTOR_SIZE } from "../../engine/layout/core.js";
import { Wire } from "../../engine/link.js";
import { MAX_MTU } from "../../engine/node.js";
import { EngineSource } from "../../engine/source.js";
import type { Warn } from "../../errors.js";
import { framesOf } from "../../features/traffic/generator.js";
import { Network } from "../../network/network.js";
import { loadScenario } from "../../scenario/load.js";
import { WIRE_OVERHEAD_BYTES } from "../../wire/ethernet.js";
import { createPipeline, type Pipeline, type PipelineName, type PipelineOptions } from "./pipelines.js";
import { measureSpeed, type Speed, type TimingOptions } from "./rounds.js";

const LINK_RATE = 400e9;

export interface ForwardBenchOptions extends PipelineOptions, TimingOptions {
  pipeline: PipelineName;
  frame: number | "imix";
  workers: number;
}

export interface ForwardSpeed extends Speed {
  pipeline: PipelineName;
  /** The mean, with the FCS. It is more than was asked for if the headers need that. */
  frameBytes: number;
  entries: number;
  flows: number;
  workers: number;
  /** The Ethernet line rate that this speed sustains, in bits per second. */
  lineRate: number;
}

function addLane(
  network: Network,
  pipeline: Pipeline,
  lane: number,
  flow: number,
  { frame, workers }: ForwardBenchOptions,
): EngineSource {
  const node = pipeline.createNode(`node${lane}`);
  const host = new EngineHost(network.plane, `host${lane}`);
  const [near, out] = node.ports.map((port) => ({ station: node, port }));
  const far = { station: host, port: host.addPort(network.newMac()) };
  const startAt = Math.floor((lane * pipeline.destinations.list.count) / workers);
  const source = new EngineSource(node, {
    name: node.name,
    flow,
    port: near.port.index,
    header: pipeline.header,
    frames: framesOf(frame),
    destinations: { ...pipeline.destinations, startAt },
  });
  const gap = (bytes: number): number => ((bytes + WIRE_OVERHEAD_BYTES) * 8e9) / LINK_RATE;
  // The link is as long as a vector of frames.
  const link = { rate: LINK_RATE, delay: (VECTOR_SIZE - 1) * gap(source.meanFrameBytes), queue: 2 ** 20, mtu: MAX_MTU };
  new Wire("out", out, far, link);
  new Wire("back", far, out, link);
  source.run({ gap, start: 0 });
  return source;
}

export async function benchForward(options: ForwardBenchOptions, warn: Warn): Promise<ForwardSpeed> {
  const { workers } = options;
  const network = new Network(await loadScenario({ version: 1 }, { warn }), { workers, warn });
  try {
    const pipeline = await createPipeline(network, options.pipeline, options);
    const flow = network.addFlow("bench").id;
    const sources = Array.from({ length: workers }, (_, lane) => addLane(network, pipeline, lane, flow, options));
    network.plane.start();
    await network.plane.startThreads();
    const speed = await measureSpeed(network, options);
    const frameBytes = sources[0].meanFrameBytes;
    const { entries, destinations } = pipeline;
    const lineRate = speed.mpps * 1e6 * (frameBytes + WIRE_OVERHEAD_BYTES) * 8;
    return {
      pipeline: options.pipeline,
      frameBytes,
      entries,
      flows: destinations.list.count,
      workers,
      ...speed,
      lineRate,
    };
  } finally {
    await network.close();
  }
}
