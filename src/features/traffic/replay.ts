// Feeds a capture into the network, a batch at a time, so that a file larger than memory works.
import type { FrameKind } from "../../engine/layout/core.js";
import { type CapturedFrame, readCapture } from "../../formats/capture/index.js";
import type { Feed } from "../../network/driver.js";
import type { Network } from "../../network/network.js";
import { EtherType, FCS_BYTES, parseEthernet, setMac, viewOf } from "../../wire/ethernet.js";
import { IPV4_HEADER_BYTES, repairIpv4Checksum } from "../../wire/ip.js";
import { checkPeriod, gapAt } from "./generator.js";
import type { ReplaySpec } from "./schema.js";

const PICOSECOND = 0.001;

/** Where a replay's frames come in. */
export interface ReplayEntry {
  /** The address of a Port. */
  port: number;
  /** Whether frames arrive at the port, or leave by it. */
  kind: FrameKind.Arrive | FrameKind.Send;
  /** What replaces a frame's own, if anything. */
  destinationMac?: (frame: Uint8Array) => number | undefined;
}

/** Sets the IPv4 header checksum that a network card was left to fill in. */
export function repairChecksum(frame: Uint8Array): void {
  const parsed = parseEthernet(frame);
  const headerBytes = 4 * ((parsed?.payload[0] ?? 0) & 15);
  if (parsed?.etherType !== EtherType.ipv4 || headerBytes < IPV4_HEADER_BYTES || headerBytes > parsed.payload.length)
    return;
  repairIpv4Checksum(parsed.payload);
}

/** Gives each frame its time. The times rise strictly, even where the capture's stand still or step back. */
function timing({ rate, start }: ReplaySpec): (frame: CapturedFrame) => number {
  let first: CapturedFrame | undefined;
  let next = start;
  return (frame) => {
    first ??= frame;
    const own = start + (frame.seconds - first.seconds) * 1e9 + (frame.nanoseconds - first.nanoseconds);
    const time = rate === undefined ? Math.max(own, next) : next;
    next =
      time + Math.max(rate === undefined ? 0 : gapAt(rate)(Math.max(frame.wireLength + FCS_BYTES, 64)), PICOSECOND);
    return time;
  };
}

/** Adds the flow `name`, and resolves once the capture has proved readable. */
export async function addReplay(network: Network, name: string, spec: ReplaySpec, entry: ReplayEntry): Promise<void> {
  checkPeriod(spec, network.origin, ["traffic", name]);
  const { port, kind, destinationMac } = entry;
  const flow = network.addFlow(name, { inspected: true }).id;
  const batches = readCapture(network.origin.resolve(spec.replay), network.warn);
  const end = Math.min(spec.stop ?? Number.POSITIVE_INFINITY, network.scenario.duration ?? Number.POSITIVE_INFINITY);
  const timeOf = timing(spec);
  const feed: Feed = {
    horizon: 0,
    async refill() {
      const batch = await batches.next();
      for (const frame of batch.done ? [] : batch.value) {
        const { bytes, wireLength } = frame;
        feed.horizon = timeOf(frame);
        if (feed.horizon >= end) break;
        if (spec.repairChecksums || network.options.repairChecksums) repairChecksum(bytes);
        const mac = destinationMac?.(bytes);
        if (mac !== undefined) setMac(viewOf(bytes), 0, mac);
        network.plane.commands.inject({ kind, port, time: feed.horizon, flow, bytes, wireLength });
      }
      if (batch.done || feed.horizon >= end) feed.horizon = Number.POSITIVE_INFINITY;
    },
  };
  network.onClose(async () => void (await batches.return(undefined)));
  network.driver.feeds.push(feed);
  await feed.refill();
}
