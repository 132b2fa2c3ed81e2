// Feeds a capture into the network, a batch at a time, so that a file larger than memory works.
import type { FrameKind } from "../../engine/layout/core.js";
import { type CapturedFrame, readCapture } from "../../formats/capture/index.js";
import { formatTime } from "../../formats/units.js";
import type { Feed } from "../../network/driver.js";
import type { Network } from "../../network/network.js";
import { FCS_BYTES, setMac, viewOf } from "../../wire/ethernet.js";
import { repairOffloaded } from "../../wire/ip.js";
import { checkPeriod, gapAt } from "./generator.js";
import type { ReplaySpec } from "./schema.js";

const PICOSECOND = 0.001;
/** A capture may be huge, or a pipe that never ends. */
const MOST_COUNTED = 100_000;

/** Where a replay's frames come in. */
export interface ReplayEntry {
  /** The address of a Port. */
  port: number;
  /** Whether frames arrive at the port, or leave by it. */
  kind: FrameKind.Arrive | FrameKind.Send;
  /** What replaces a frame's own, if anything. */
  destinationMac?: (frame: Uint8Array) => number | undefined;
}

/** Warns of the frames of a capture that lie past the end of the run. `rest` are those that have been read. */
async function warnOfUnsent(
  network: Network,
  name: string,
  sent: number,
  rest: number,
  batches: AsyncIterable<CapturedFrame[]>,
  due: number,
): Promise<void> {
  let unsent = rest;
  for await (const batch of batches) {
    unsent += batch.length;
    if (unsent > MOST_COUNTED) break;
  }
  const count = unsent > MOST_COUNTED ? `more than ${MOST_COUNTED.toLocaleString("en-US")}` : unsent;
  network.warn(
    `traffic.${name}: ${count} of the capture's frames were never due, since frame ${sent + 1} comes at ${formatTime(due)}, ` +
      "after the end; give a longer `duration`, or a `rate` in place of the capture's times",
  );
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
  let sent = 0;
  const feed: Feed = {
    horizon: 0,
    async refill() {
      const batch = await batches.next();
      const frames = batch.done ? [] : batch.value;
      for (const [index, frame] of frames.entries()) {
        const { bytes, wireLength } = frame;
        feed.horizon = timeOf(frame);
        if (feed.horizon >= end) {
          if (end !== spec.stop) await warnOfUnsent(network, name, sent, frames.length - index, batches, feed.horizon);
          break;
        }
        sent++;
        if (spec.repairChecksums || network.options.repairChecksums) repairOffloaded(bytes, wireLength);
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
