// Finite flows without TCP.
import { addTransferSource, type QueuedTransfer, sentBytes } from "../../engine/fabric/transfers.js";
import { totalDrops } from "../../engine/flows.js";
import { Transfer as Progress } from "../../engine/layout/core.js";
import type { Network } from "../../network/network.js";
import { progressOf } from "./completion.js";
import type { Group } from "./group.js";
import type { FiniteSpec } from "./schema.js";
import { transfersOf } from "./transfers.js";
import { timeOver } from "./ways.js";

export async function addFinite(network: Network, name: string, spec: FiniteSpec, group: Group): Promise<void> {
  const { memory } = network.plane;
  const { frame, dscp } = spec;
  const { names, overheadBytes } = group;
  const transfers = await transfersOf(network, group, spec, ["traffic", name]);
  const progress = memory.allocate(transfers.count * Progress.bytes);
  const meter = network.addFlow(name, { streams: transfers.count, transfers: progress });
  const addresses = names.map((_, end) => group.addressOf(end));
  const queued = (stream: number): QueuedTransfer => {
    const { destination, bytes, start } = transfers.at(stream);
    return { bytes, start, destination: addresses[destination] };
  };
  for (const [end, streams] of transfers.bySource(names.length).entries()) {
    if (streams.length === 0) continue;
    const { station, port, addressing } = group.entranceOf(end);
    const rate = spec.rate ?? group.usableOf(end) * (frame / (frame + overheadBytes));
    const options = { flow: meter.id, header: { ...addressing, dscp }, port, rate, frameBytes: frame };
    addTransferSource(station, { ...options, trace: network.traceCount(name) }, streams, queued);
  }
  progressOf(network).set(name, {
    names,
    transfers,
    startOf: (index) => transfers.starts[index],
    finishOf(index) {
      const { deliveredBytes, lastDelivery } = memory.record(Progress, progress, index);
      return deliveredBytes >= sentBytes(transfers.bytes[index], frame) ? lastDelivery : Number.POSITIVE_INFINITY;
    },
    idealOf(index) {
      const { source, destination, bytes } = transfers.at(index);
      const way = group.wayBetween(source, destination);
      return (
        way && timeOver(way, sentBytes(bytes, frame) + Math.ceil(bytes / frame) * overheadBytes, frame + overheadBytes)
      );
    },
    hasFailed: () => totalDrops(meter.counts().dropped) > 0,
  });
}
