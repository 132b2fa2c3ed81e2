// Writes the packets of the links under `capture`, each stamped with the arrival of its last bit.
import { join } from "node:path";
import { didYouMean } from "../../document/near-miss.js";
import { Channel, FrameKind } from "../../engine/layout/core.js";
import { type Frame, readFrame } from "../../engine/ring.js";
import { CaptureWriter } from "../../formats/capture/index.js";
import type { Network } from "../../network/network.js";

const MAX_TAPS = 0xffff;

/** The channels of each thing that the scenario captures. */
export function capturedChannels({ scenario, capturable, origin }: Network): Map<string, number[]> {
  const entries = scenario.capture.map((name, index): [string, number[]] => {
    const channels = capturable.get(name);
    const path = ["capture", index];
    if (channels === undefined)
      throw origin.error(path, `there is no link "${name}"; ${didYouMean(name, capturable.keys())}`);
    if (/[/\\\0]/.test(name)) throw origin.error(path, `"${name}" cannot be the name of a file; rename the link`);
    return [name, channels];
  });
  if (entries.flatMap(([, channels]) => channels).length > MAX_TAPS) {
    throw origin.error(["capture"], `has more than the limit of ${MAX_TAPS} link directions`);
  }
  return new Map(entries);
}

/** Starts the captures. The files appear in `folder` only when the function that it returns is called. */
export function startCaptures(network: Network, folder: string): () => void {
  const { memory } = network.plane;
  const writers: CaptureWriter[] = [];
  /** By tap, from 1. */
  const tapped: CaptureWriter[][] = [[]];
  network.onClose(() => {
    for (const writer of writers) writer.abort();
  });
  for (const [name, channels] of capturedChannels(network)) {
    const writer = new CaptureWriter(join(folder, `${name}.pcapng`), name);
    writers.push(writer);
    for (const channel of channels.map((at) => memory.record(Channel, at))) {
      channel.tap ||= tapped.push([]) - 1;
      tapped[channel.tap].push(writer);
    }
  }
  if (writers.length > 0) network.plane.replan();
  const frames: Frame[] = [];
  network.driver.listeners.set(FrameKind.Capture, {
    record: (at) => frames.push(readFrame(memory, at)),
    flush() {
      for (const { time, detail, bytes, wireLength } of frames
        .splice(0)
        .sort((a, b) => a.time - b.time || a.detail - b.detail)) {
        for (const writer of tapped[detail])
          writer.write({ seconds: 0, nanoseconds: Math.floor(time), bytes, wireLength });
      }
    },
  });
  return () => {
    for (const writer of writers.splice(0)) writer.commit();
  };
}
